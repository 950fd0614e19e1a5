"""FIX DROP 2.1, the exchange's own drop copy."""
