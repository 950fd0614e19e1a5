"""The vocabulary shared by every protocol and the engine: commands, events, prices, series and settings.

Class names, field names, enum values and row orders are stored in journals and snapshots. Add fields at the end,
with a default; rename nothing.
"""
