"""One series' book: its sides, levels, orders and price increments."""
