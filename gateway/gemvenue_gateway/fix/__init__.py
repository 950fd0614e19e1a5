"""FIX 4.2, 4.4 and FIXT.1.1."""
