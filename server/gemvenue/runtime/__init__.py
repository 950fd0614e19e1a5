"""What runs on asyncio: listeners, back-pressure, and the life of a running venue."""
