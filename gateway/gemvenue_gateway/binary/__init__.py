"""What the fixed-width binary protocols share: layouts, their codecs, and the time of day."""
