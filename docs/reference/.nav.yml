title: Reference
nav:
  - cell-file.md
  - process-table.md
  - commands
  - tablet.md
  - supervisor-page.md
  - robots
  - sensors
  - "*"
  - stability.md
  - api
  - glossary.md
