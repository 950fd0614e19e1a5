"""Searches of the history as the API and the command line both offer them."""
