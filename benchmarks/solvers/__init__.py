"""The solvers side by side: run ``python -m benchmarks.solvers --help``."""
