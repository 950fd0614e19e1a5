"""What the user's own client has sent."""

from typing import Any

from gemvenue.clients.fix_message import FixMessage
from gemvenue.testing.api import AsyncApi

_PAGES = (10, 200)  # few messages are new at most looks, and the venue keeps no more than the second figure
_MOST_UNREAD = 10_000


class Watched:
    """`unread` holds what the client has sent and no step has passed."""

    def __init__(self, name: str, newest: int) -> None:
        self.unread: list[FixMessage] = []
        self._name = name
        self._newest = newest

    async def look(self, api: AsyncApi) -> None:
        new: list[Any] = []
        for limit in _PAGES:
            page = (await api.get(f"/api/messages?session={self._name}&limit={limit}"))["messages"]
            new = [each for each in page if each["id"] > self._newest]
            if len(new) < limit:
                break
        for each in reversed(new):
            self._newest = each["id"]
            message = FixMessage(tuple((field["tag"], field["value"]) for field in each["fields"] if field["tag"]))
            if each["direction"] == "in" and 35 in message:
                self.unread.append(message)
        del self.unread[:-_MOST_UNREAD]
