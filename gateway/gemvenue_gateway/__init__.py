"""Wire protocols: bytes in and out, commands and events within. Nothing here decides a trading rule."""

__all__: list[str] = []
