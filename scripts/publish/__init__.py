"""Makes the shipped models and the published benchmarks."""
