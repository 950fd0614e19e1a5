"""OTTO 3.0 order entry."""
