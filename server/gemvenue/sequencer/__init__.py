"""Ordering, time and storage. docs/guides/storage.md describes the formats. Nothing here uses asyncio."""
