"""Orders, quotes and their reports."""
