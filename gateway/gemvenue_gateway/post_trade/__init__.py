"""What CTI, FIX DROP and positions share: the sides of trades, and who is to hear of them."""
