"""What the user's own client has sent."""

from gemvenue.clients.fix_message import FixMessage
from gemvenue.scenario.translation import as_fix
from gemvenue.testing.api import AsyncApi


class Watched:
    """`unread` holds what the client has sent and no step has passed."""

    def __init__(self, name: str, newest: int) -> None:
        self.unread: list[FixMessage] = []
        self._name = name
        self._newest = newest

    async def look(self, api: AsyncApi) -> None:
        """It reads the day's record, so it misses nothing, however fast the client is."""
        while True:
            page = await api.get(
                f"/api/messages?session={self._name}&direction=in&order=oldest&after={self._newest}&limit=500"
            )
            for each in page["messages"]:
                self._newest = each["id"]
                if each["protocol"] == "fix":
                    message = FixMessage(tuple((field["tag"], field["value"]) for field in each["fields"]))
                else:
                    message = as_fix(each["name"], {field["name"]: field["value"] for field in each["fields"]})
                if 35 in message:
                    self.unread.append(message)
            if page["next"] is None:
                return
