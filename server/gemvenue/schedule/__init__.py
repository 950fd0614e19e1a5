"""The actor that takes a venue through the day by the calendar."""
