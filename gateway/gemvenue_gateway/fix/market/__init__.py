"""Market data and reference data."""
