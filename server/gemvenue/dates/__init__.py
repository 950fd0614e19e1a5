"""US Eastern time and the trading calendar."""
