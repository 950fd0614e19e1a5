"""Each module here is one benchmark. docs/performance.md has the method and the current figures."""
