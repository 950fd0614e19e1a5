"""A config's classes, members and sessions, added to a running venue under names that nobody else has."""

import secrets
import string
from collections.abc import Callable, Mapping
from contextlib import suppress
from http import HTTPStatus
from typing import Any
from urllib.parse import quote

from gemvenue.testing.api import Api, ApiError

_LETTERS = string.ascii_uppercase + string.digits
_ATTEMPTS = 20
_PREFERRED_PARTY = 3  # the characters in which an OTTO order names a maker


def _random(first: str, length: int) -> str:
    return secrets.choice(first) + "".join(secrets.choice(_LETTERS) for _ in range(length - 1))


# Each is as long as the binary protocols allow. A firm that starts with a digit is unlikely to be a config's.
_NEW_NAME: dict[str, Callable[[], str]] = {
    "classes": lambda: _random("QZ", 5),
    "members": lambda: _random(string.digits, 4),
    "sessions": lambda: _random(string.ascii_uppercase, 6),
}


class PrivateMarket:
    """`names` gives, for each kind of table, what a name in the config is on the venue.

    `other_sessions` are the names that a test has used and the config lacks. Those of guests are deleted afterwards.
    """

    def __init__(self, api: Api) -> None:
        self.names: dict[str, dict[str, str]] = {kind: {} for kind in _NEW_NAME}
        self.other_sessions: set[str] = set()
        self._api = api
        self._short_firms: set[str] = set()

    def add(self, tables: Mapping[str, Any], today: str) -> None:
        """`tables` is a config with plain keys. A class whose expiries have all passed gets the next monthly one."""
        self._short_firms = _makers_for_otto(tables)
        for table in tables.get("member", ()):
            self._add("members", "firm", table)
        for table in tables.get("class", ()):
            makers: dict[str, Any] = {"cmms": self._firms(table.get("cmms", ()))}
            if table.get("pmm", "").strip():
                makers["pmm"] = self._firm(table["pmm"])
            symbol = {"symbol": table["symbol"].strip().upper()}
            self._add("classes", "symbol", {**table, **symbol, **makers, **_later_expiries(table, today)})
        for table in tables.get("session", ()):
            firms = {"firm": self._firm(table["firm"]), "other_firms": self._firms(table.get("other_firms", ()))}
            self._add("sessions", "name", {**table, **firms})

    def reset(self) -> None:
        self._delete_guests()
        for kind in ("members", "classes"):
            for name in self.names[kind].values():
                self._api.post(f"/api/{kind}/{name}/reset")

    def delete(self) -> None:
        self._delete_guests()
        for kind in ("sessions", "classes", "members"):
            while self.names[kind]:
                self._if_there("DELETE", f"/api/{kind}/{self.names[kind].popitem()[1]}")

    def _delete_guests(self) -> None:
        for name in sorted(self.other_sessions):
            path = f"/api/sessions/{quote(name, safe='')}"
            session = self._if_there("GET", path)
            if session is None:  # it may have been armed, and never have logged on
                self._if_there("DELETE", f"{path}/faults")
                self._if_there("DELETE", f"{path}/replies")
            elif session["guest"]:
                self._if_there("DELETE", path)

    def _if_there(self, method: str, path: str) -> Any:
        """None if there is no such thing, since the test may have deleted it."""
        try:
            return self._api.request(method, path)
        except ApiError as error:
            if error.status != HTTPStatus.NOT_FOUND:
                raise
        return None

    def _firm(self, firm: str) -> str:
        """Giving it settings is what makes sure that nobody else has its name."""
        firm = firm.strip()
        if firm not in self.names["members"]:
            self._add("members", "firm", {"firm": firm})
        return self.names["members"][firm]

    def _firms(self, firms: Any) -> list[str]:
        return [self._firm(firm) for firm in as_list(firms)]

    def _add(self, kind: str, key: str, table: Mapping[str, Any]) -> None:
        for attempts_left in reversed(range(_ATTEMPTS)):
            is_short = kind == "members" and table[key].strip() in self._short_firms
            name = self._short_name() if is_short else _NEW_NAME[kind]()
            try:
                self._api.post(f"/api/{kind}", {**table, key: name})
            except ApiError as error:
                if not (attempts_left and _is_taken(error)):
                    raise
            else:
                self.names[kind][table[key].strip()] = name
                return

    def _short_name(self) -> str:
        """There are few, so one with positions from an earlier test is passed over. When they run out it is long."""
        for _ in range(_ATTEMPTS):
            name = _random(string.digits, _PREFERRED_PARTY)
            with suppress(ApiError):  # a venue that has lost its positions cannot say
                if self._if_there("GET", f"/api/members/{name}/positions") is None:
                    return name
        return _NEW_NAME["members"]()


def _makers_for_otto(tables: Mapping[str, Any]) -> set[str]:
    """Those that the config's OTTO sessions could name as an order's preferred party."""
    if not any(str(table.get("protocol")).strip().lower() == "otto" for table in tables.get("session", ())):
        return set()
    makers = (
        firm.strip()
        for table in tables.get("class", ())
        for firm in (table.get("pmm", ""), *as_list(table.get("cmms", ())))
    )
    return {firm for firm in makers if len(firm) <= _PREFERRED_PARTY}


def _later_expiries(table: Mapping[str, Any], today: str) -> dict[str, Any]:
    """The keys to change in a class that would list nothing."""
    from gemvenue.inputs.values import read_date  # it loads the gateway, which the pytest plugin must not

    expiries = [read_date(each) for each in as_list(table.get("expiries", ()))]
    lists_more = any(float(table.get(key, 0)) for key in ("weeklies", "monthlies"))
    if lists_more or not expiries or max(expiries) >= read_date(today):
        return {}
    return {"expiries": [], "quarterly_expiries": [], "monthlies": 1}


def _is_taken(error: ApiError) -> bool:
    with suppress(TypeError, KeyError):
        return bool(error.body["reason"] == "duplicate-id")
    return False


def as_list(value: Any) -> list[Any]:
    """A config may give one value in place of a list."""
    return list(value) if isinstance(value, list | tuple) else [value]
