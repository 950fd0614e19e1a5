"""Risk protections (Options 3, Sections 15, 17 and 18)."""
