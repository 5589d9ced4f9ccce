title: Benchmarks
nav:
  - solvers.md
  - solver-method.md
  - estimator.md
  - real-times.md
  - study.md
  - "*"
  - data.md
