"""The config tables that belong to the server."""
