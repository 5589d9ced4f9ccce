title: Reference
nav:
  - cell-file.md
  - process-table.md
  - orders.md
  - changeovers.md
  - shifts.md
  - commands
  - tablet.md
  - supervisor-page.md
  - robots
  - sensors
  - "*"
  - stability.md
  - api
  - glossary.md
