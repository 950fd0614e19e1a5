"""SQF 9.0 quoting."""
