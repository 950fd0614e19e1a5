"""Each module here exposes a `router`, and is found by name."""
