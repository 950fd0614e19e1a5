"""The markets outside the venue: away options markets, routing to them, and the underlyings."""
