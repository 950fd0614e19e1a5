"""Positions, profit and fees, worked out from the stored trades when somebody asks."""
