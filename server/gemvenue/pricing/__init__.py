"""Option values, for the simulated market and for display. No rule of the engine reads them."""
