"""All that quotes the published benchmarks."""
