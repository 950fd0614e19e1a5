"""The HTTP API, its metrics, and the serving of the console."""
