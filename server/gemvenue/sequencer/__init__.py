"""Ordering, time and storage. docs/storage.md describes the formats. Nothing here uses asyncio."""
