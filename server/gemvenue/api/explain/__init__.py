"""Fills and orders, in words."""
