"""What the user's own client has sent."""

from gemvenue.clients.fix_message import FixMessage
from gemvenue.clients.operator import Operator
from gemvenue.scenario.translation import as_fix


class Watched:
    """`unread` holds what the client has sent and no step has passed."""

    def __init__(self, name: str, newest: int) -> None:
        self.unread: list[FixMessage] = []
        self.passed_over: dict[str, int] = {}  # by MsgType, the line that passed one over, until a request is matched
        self.cut_at = 0  # the line that waited for a logon after the latest request that was matched
        self.has_taken = False  # a step has matched a message
        self.has_connected = False  # a `connects` step has passed
        self._name = name
        self._newest = newest

    async def look(self, operator: Operator) -> None:
        """It reads the day's record, so it misses nothing, however fast the client is."""
        async for each in operator.messages(self._name, self._newest, direction="in"):
            self._newest = each["id"]
            if each["protocol"] == "fix":
                message = FixMessage(tuple((field["tag"], field["value"]) for field in each["fields"]))
            else:
                message = as_fix(each["name"], {field["name"]: field["value"] for field in each["fields"]})
            if 35 in message:
                self.unread.append(message)
