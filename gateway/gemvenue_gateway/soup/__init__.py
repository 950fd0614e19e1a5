"""SoupBinTCP."""
