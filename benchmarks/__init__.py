"""The benchmark and the paper's experiments. See docs/benchmarks.md and docs/paper.md."""
