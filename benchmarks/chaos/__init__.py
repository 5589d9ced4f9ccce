"""Runs real cells while breaking everything around them. See docs/benchmarks/chaos.md."""
