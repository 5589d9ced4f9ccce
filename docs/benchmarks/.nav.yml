title: Benchmarks
nav:
  - solvers.md
  - solver-method.md
  - study.md
  - "*"
  - data.md
