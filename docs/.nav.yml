nav:
  - index.md
  - tutorial
  - how-to
  - reference
  - explanation
  - benchmarks
