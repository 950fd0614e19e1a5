# Hot path: compiled by mypyc.
"""The ids that a session has used today."""

from typing import Final, final

from gemvenue.engine.order import Order

# A dict of a million entries stalls for 100 ms when it resizes, so a large table is split into many small ones.
_SPLIT_AT: Final = 20_000
_SHARDS: Final = 1024


@final
class ClientIds:
    """Maps an id to the open order that now has it, to the id of the order that had it, or to 0 for other requests."""

    def __init__(self) -> None:
        self.shards: list[dict[str, Order | int]] = [{}]
        self._mask = 0

    def get(self, client_id: str) -> Order | int | None:
        return self._shard(client_id).get(client_id)

    def put(self, client_id: str, value: Order | int) -> None:
        shard = self._shard(client_id)
        shard[client_id] = value
        if not self._mask and len(shard) > _SPLIT_AT:
            self._split()

    def is_empty(self) -> bool:
        return not any(self.shards)

    def spent(self) -> list[tuple[str, int]]:
        """The ids that no open order has, sorted."""
        return sorted([(key, value) for shard in self.shards for key, value in shard.items() if isinstance(value, int)])

    def _shard(self, client_id: str) -> dict[str, Order | int]:
        if not self._mask:
            return self.shards[0]
        # Dicts index by the low bits, so those must not choose the shard.
        return self.shards[(hash(client_id) >> 32) & self._mask]

    def _split(self) -> None:
        whole = self.shards[0]
        self.shards = [{} for _ in range(_SHARDS)]
        self._mask = _SHARDS - 1
        for key, value in whole.items():
            self._shard(key)[key] = value
