"""Scenarios: short files that drive a venue and say what must happen. `gemvenue run` runs them."""
