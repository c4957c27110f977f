"""The public data that benchmarks and some tests read, and the command that downloads it."""
