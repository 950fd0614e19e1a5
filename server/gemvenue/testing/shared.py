"""A private market on a venue that is already running, and that other tests are using."""

import asyncio
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any, Self
from urllib.parse import parse_qsl, urlsplit

from gemvenue.inputs.text import read_text
from gemvenue.inputs.toml import TomlFile, plain_key
from gemvenue.testing.api import Api
from gemvenue.testing.base import DEFAULT_CONFIG, ConfigSource, TestVenue
from gemvenue.testing.local import AwaitedVenue
from gemvenue.testing.private_market import PrivateMarket, as_list
from gemvenue.testing.process import BlockingVenue

_PRIVATE_TABLES = {"class", "member", "session"}


def can_be_shared(config: ConfigSource) -> bool:
    """Whether a config sets nothing that holds for a whole venue, names no file, and would hear of no other test."""
    tables = _tables_of(config)
    has_file = any("series_file" in table for table in tables.get("class", ()))
    is_private = tables.keys() <= _PRIVATE_TABLES and not has_file and not _selects_by_number(tables)
    return config == DEFAULT_CONFIG or is_private


def _selects_by_number(tables: dict[str, Any]) -> bool:
    """Clearing numbers cannot be made private, since a test writes them in its orders and expects them in reports."""
    return any(table.get("select_occ") or table.get("select_cmta") for table in tables.get("session", ()))


def _tables_of(config: ConfigSource) -> dict[str, Any]:
    """Each top-level key's tables, with the keys in the one spelling that the config's reader gives them."""
    from gemvenue.config.loading import MAX_CONFIG

    if isinstance(config, str) and "=" in config:
        document = TomlFile(config, "config")
    else:
        document = TomlFile(read_text(Path(config), MAX_CONFIG), str(config))
    return {
        plain_key(kind): [
            {plain_key(key): value for key, value in table.items()}
            for table in as_list(tables)
            if isinstance(table, dict)
        ]
        for kind, tables in document.data.items()
    }


class _OnSharedVenue(TestVenue):
    """`url` may name published ports that differ from the venue's own, as in `http://ci:8080?fix=19878`.

    Of `config`, only the classes, members and sessions are used.
    """

    def __init__(self, url: str, config: ConfigSource = DEFAULT_CONFIG, *, token: str = "") -> None:
        parts = urlsplit(url)
        published = dict(parse_qsl(parts.query))
        is_plain = parts.scheme == "http" and parts.path in ("", "/") and all(map(str.isdigit, published.values()))
        if not (parts.hostname and is_plain):
            raise ValueError(f"{url!r} is not a venue's URL; write it as http://localhost:8080, or with ?fix=19878")
        super().__init__(config)
        self.host = parts.hostname
        self.ports = {name: int(port) for name, port in published.items()} | {"http": parts.port or 80}
        self._token = token
        self._market = PrivateMarket(self._api())
        self._tables = _tables_of(config)
        if _selects_by_number(self._tables):
            warnings.warn(
                "a session with select_occ or select_cmta hears of every job on the venue that clears under those "
                "numbers; leave them out to hear only of its own firms, or give each job numbers of its own",
                stacklevel=2,
            )

    def session_name(self, name: str) -> str:
        names = self._market.names["sessions"]
        if name and name not in names and name not in names.values():
            self._market.other_sessions.add(name)
        return names.get(name, name)

    def firm_name(self, firm: str) -> str:
        return self._market.names["members"].get(firm, firm)

    def class_name(self, symbol: str) -> str:
        return self._market.names["classes"].get(symbol.upper(), symbol)

    def _is_own(self, firm: str) -> bool:
        """A guest's firm has the guest's name."""
        return firm in self._market.names["members"].values() or firm in self._market.other_sessions

    def _api(self) -> Api:
        return Api(self.host, self.ports["http"], self._token)

    def _first_series(self) -> list[str]:
        rows = self._api().get(f"/api/classes/{self.symbol}/chain?limit=1000")["rows"]
        return [row[right]["osi"] for row in rows for right in ("call", "put") if row[right]]

    def _set_up(self) -> None:
        api = self._api()
        try:
            venue = api.get("/api/venue")
        except OSError as error:
            raise ConnectionError(f"no venue answers at {self.url} ({error}); start it, or correct the URL") from None
        self.ports = venue["ports"] | self.ports
        self._market.add(self._tables, api.get("/api/clock")["date"])
        sessions = tuple(
            replace(each, name=self.session_name(each.name), firm=self.firm_name(each.firm))
            for each in self.config.sessions
        )
        self.config = replace(
            self.config, venue=replace(self.config.venue, comp_id=venue["comp_id"]), sessions=sessions
        )
        if self.config.classes:
            self.call  # noqa: B018 - read now, since an async test must not block for it

    def _clean_up(self) -> None:
        with self._resources:
            self._market.delete()


class SharedVenue(_OnSharedVenue, BlockingVenue):
    """For blocking tests. Use it as a context manager."""

    def reset(self) -> None:
        """Close the clients, and reset this market's firms and classes."""
        self._clients.close()
        self._operate(self._collect_failures)
        self._market.reset()

    def close(self) -> None:
        """Close the clients, and delete all that was added."""
        self._clients.close()
        self._clean_up()

    def __enter__(self) -> Self:
        try:
            self._set_up()
        except BaseException:
            self.close()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class AsyncSharedVenue(_OnSharedVenue, AwaitedVenue):
    """The same for asyncio tests. Use it as an async context manager."""

    async def advance(self, ms: int) -> Any:
        """Move the manual clock, which every user of the venue shares."""
        return await self._operate(lambda operator: operator.advance(ms))

    async def reset(self) -> None:
        self._clients.close()
        await self._operate(self._collect_failures)
        await asyncio.to_thread(self._market.reset)

    async def close(self) -> None:
        self._clients.close()
        await asyncio.to_thread(self._clean_up)

    async def __aenter__(self) -> Self:
        try:
            await asyncio.to_thread(self._set_up)
        except BaseException:
            await self.close()
            raise
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()
