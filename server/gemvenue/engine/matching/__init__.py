"""Who trades with whom, and what becomes of the rest of an order."""
