"""Speed and quality, measured beside peers. See docs/benchmarks.md."""
