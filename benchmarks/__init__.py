"""Each module here is one benchmark. docs/reference/performance.md has the method and the current figures."""
