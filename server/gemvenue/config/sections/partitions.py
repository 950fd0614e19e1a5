"""The `[[partition]]` tables, and the part of a config that one partition runs."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from gemvenue.config.inputs.problems import quoted, suggest
from gemvenue.config.inputs.toml import KeyPath
from gemvenue.config.keys import required
from gemvenue_gateway.messages.config_fields import setting

if TYPE_CHECKING:
    from gemvenue.config.model import Config

# OTTO and the feeds carry twice a trade's id in 32 bits, which leaves room for this many ranges of this size.
MAX_PARTITIONS = 20
IDS_PER_PARTITION = 100_000_000
_SERIES_PER_PARTITION = 250_000  # how far apart the engine starts their instrument ids
_PORT_STEP = 100
_HIGHEST_PORT = 65_535


@dataclass(frozen=True, kw_only=True)
class PartitionTable:
    name: str = required("Its name, for `serve --partition`")
    classes: tuple[str, ...] = required("The symbols of the classes that trade on it")
    port_offset: int | None = setting(
        None, "Added to each port under [listen] and [feeds] but 0; by default 0, 100, 200... in order", high=65_535
    )

    def __post_init__(self) -> None:
        if not re.fullmatch(r"[A-Za-z0-9-]{1,16}", self.name):
            raise ValueError(f"name {quoted(self.name)} cannot be a partition's; use 1 to 16 letters, digits and -")


def first_id(config: "Config") -> int:
    """Each partition counts its ids from a place of its own."""
    names = [table.name for table in config.partitions]
    return 1 + IDS_PER_PARTITION * (names.index(config.partition) if config.partition else 0)


def one_partition(config: "Config", name: str) -> "Config":
    """The config with that partition's classes and ports. Raises ValueError if there is no such partition."""
    names = [table.name for table in config.partitions]
    if name not in names:
        remedy = suggest(name, names) if names else "add [[partition]] tables to it"
        raise ValueError(f"the config has no partition {quoted(name)}; {remedy}")
    index = names.index(name)
    return replace(
        config,
        partition=name,
        classes=tuple(table for table in config.classes if table.symbol in config.partitions[index].classes),
        listen=replace(config.listen, **_moved(config, index, config.listen.ports())),
        feeds=replace(config.feeds, **_moved(config, index, config.feeds.ports())),
    )


def partition_faults(config: "Config") -> Iterator[tuple[KeyPath, str]]:
    if not config.partitions:
        return
    if len(config.partitions) > MAX_PARTITIONS:
        yield ("partition", MAX_PARTITIONS), f"there are too many partitions; keep at most {MAX_PARTITIONS}"
        return
    if not config.journal.nats:
        yield ("partition", 0), 'partitions share kill switches over NATS; set nats = "nats://..." under [journal]'
    symbols = [table.symbol for table in config.classes]
    owners: dict[str, str] = {}
    names = set()
    for index, table in enumerate(config.partitions):
        if table.name.upper() in names:
            yield ("partition", index, "name"), f"{quoted(table.name)} is given twice; rename or remove one"
        names.add(table.name.upper())
        for symbol in table.classes:
            if symbol not in symbols:
                yield ("partition", index, "classes"), f"there is no class {quoted(symbol)}; {suggest(symbol, symbols)}"
            elif owners.setdefault(symbol, table.name) != table.name:
                yield ("partition", index, "classes"), f"{symbol} is also on partition {owners[symbol]}; name it once"
        if sum(each.most_series() for each in config.classes if each.symbol in table.classes) > _SERIES_PER_PARTITION:
            yield ("partition", index, "classes"), f"they list over {_SERIES_PER_PARTITION:,} series; move a class"
        ports = [*_moved(config, index, config.listen.ports()).values()]
        if max([0, *ports, *_moved(config, index, config.feeds.ports()).values()]) > _HIGHEST_PORT:
            yield ("partition", index), f"its ports would pass {_HIGHEST_PORT}; give it a smaller port_offset"
    for index, symbol in enumerate(symbols):
        if symbol not in owners:
            yield ("class", index, "symbol"), f"{symbol} is on no partition; add it to the classes of a [[partition]]"


def _moved(config: "Config", index: int, ports: dict[str, int]) -> dict[str, Any]:
    offset = config.partitions[index].port_offset
    return {name: port and port + (index * _PORT_STEP if offset is None else offset) for name, port in ports.items()}
