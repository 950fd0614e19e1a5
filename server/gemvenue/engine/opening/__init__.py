"""The opening process (Options 3, Section 8)."""
