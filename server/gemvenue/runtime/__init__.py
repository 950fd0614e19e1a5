"""The asyncio shell: listeners, back-pressure, and the life of a running venue."""
