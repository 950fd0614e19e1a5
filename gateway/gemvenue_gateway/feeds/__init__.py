"""The market-data feeds."""
