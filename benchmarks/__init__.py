"""Benchmarks and the fault run. docs/performance.md says how to run them."""
