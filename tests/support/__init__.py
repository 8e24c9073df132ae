"""What the tests and the benchmarks share: the built library, and data."""
