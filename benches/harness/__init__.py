"""Sets up, runs and judges the benchmarks."""
