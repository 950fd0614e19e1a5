"""The trading calendar, and the actor that takes a venue through the day by it."""
