"""What one partition knows of the others: where they are, and which firms are blocked anywhere.

A block is posted before the batch that caused it is appended, so one that was acknowledged always spreads. What is
posted is a state, not an event, so a partition that was down needs no history.
"""

import asyncio
import socket
from collections import Counter
from collections.abc import Mapping
from functools import partial

from gemvenue.cluster.board import Address, Blocks, Board, Posting
from gemvenue.cluster.broker import Broker
from gemvenue.cluster.mirror import Mirror
from gemvenue.config import Config
from gemvenue.engine.view.members import MemberView
from gemvenue.engine.view.operator import OperatorView
from gemvenue.runtime.batches import BatchCycle
from gemvenue.sequencer.services import Services
from gemvenue_gateway.messages.risk import Blocked, ImposeBlock, Reenable, Reenabled
from gemvenue_gateway.messages.setup import SessionsChanged
from gemvenue_gateway.messages.structs import Notice

_EVERYWHERE = ("0.0.0.0", "::")


class Partitions:
    def __init__(self, broker: Broker, config: Config, batches: BatchCycle, services: Services, mirror: Mirror) -> None:
        self.addresses: dict[str, Address] = {}
        self._config = config
        self._batches = batches
        self._services = services
        self._mirror = mirror
        self._board = Board(broker)
        self._blocks: dict[str, tuple[int, Blocks]] = {}  # by firm, with the posting's sequence
        self._unposted: Counter[str] = Counter()
        self._enforcing = False
        self._applying = False
        self._watching: asyncio.Task[None] | None = None
        owners = {symbol: table.name for table in config.partitions for symbol in table.classes}
        self._elsewhere = {symbol: name for symbol, name in owners.items() if name != config.partition}

    async def open(self) -> None:
        for sequence, posting in await self._board.open():
            self._take(sequence, posting)
        self._services.class_hint = self._hint
        self._services.notice_listeners.append(self._hear)
        self._watching = asyncio.create_task(self._watch())

    def enforce(self) -> None:
        """Apply the blocks that are posted, now and from now on."""
        self._enforcing = True
        self._reconcile(list(self._blocks))

    async def announce(self, ports: Mapping[str, int]) -> None:
        config = self._config
        host = socket.gethostname() if config.listen.host in _EVERYWHERE else config.listen.host
        address = self.addresses[config.partition] = Address(config.partition, host, dict(ports))
        await self._board.post_address(address)

    def lift_all(self) -> None:
        for firm in {*self._unposted, *(firm for firm, (_, posted) in self._blocks.items() if posted.blocks)}:
            self._post(firm, None)

    def close(self) -> None:
        self._enforcing = False
        if self._watching is not None:
            self._watching.cancel()

    def _hint(self, root: str) -> str:
        # An adjusted series' root is its class's symbol and a digit.
        name = self._elsewhere.get(root) or self._elsewhere.get(root.rstrip("0123456789"))
        if name is None:
            return ""
        address = self.addresses.get(name)
        place = f" at {address.host}:{address.ports['fix']}" if address and "fix" in address.ports else ""
        return f"It trades on partition {name}{place}"

    def _hear(self, notice: Notice) -> None:
        if self._applying:
            return
        if isinstance(notice, Blocked):
            text = f"{notice.text}, on partition {self._config.partition}"
            self._post(notice.firm, ImposeBlock(notice.firm, notice.cause, notice.group, text))
        elif isinstance(notice, Reenabled):
            self._post(notice.firm, None)
        elif isinstance(notice, SessionsChanged):  # a blocked firm may be new here
            asyncio.get_running_loop().call_soon(self._reconcile, list(self._blocks))

    def _post(self, firm: str, block: ImposeBlock | None) -> None:
        self._unposted[firm] += 1
        self._mirror.enqueue(partial(self._post_in_turn, firm, block))

    async def _post_in_turn(self, firm: str, block: ImposeBlock | None) -> None:
        self._take(*await self._board.post_block(firm, block))
        self._unposted -= Counter([firm])
        self._reconcile([firm])

    async def _watch(self) -> None:
        try:
            while True:
                for sequence, posting in await self._board.read():
                    self._take(sequence, posting)
                    if isinstance(posting, Blocks):
                        self._reconcile([posting.firm])
        except Exception as error:
            self._batches.fail(error)

    def _take(self, sequence: int, posting: Posting) -> None:
        if isinstance(posting, Address):
            self.addresses[posting.partition] = posting
        elif posting.firm not in self._blocks or sequence > self._blocks[posting.firm][0]:
            self._blocks[posting.firm] = (sequence, posting)

    def _reconcile(self, firms: list[str]) -> None:
        batches = self._batches
        if not self._enforcing or batches.failure is not None:
            return
        if batches.paused:
            batches.when_running(partial(self._reconcile, firms))
            return
        batches.enter()
        self._applying = True
        try:
            members = OperatorView(batches.sequencer.engine).members
            for firm in firms:
                if firm in members.firms() and firm not in self._unposted:
                    for command in _corrections(members, self._blocks[firm][1]):
                        batches.sequencer.submit(command)
        finally:
            self._applying = False
        batches.commit()


def _corrections(members: MemberView, posted: Blocks) -> list[ImposeBlock] | list[Reenable]:
    """The commands that bring the engine into line with a posting."""
    in_force = {(each.cause, each.group) for each in members.blocks(posted.firm)}
    if not posted.blocks:
        return [Reenable(posted.firm)] if in_force else []
    return [block for block in posted.blocks if (block.cause, block.group) not in in_force]
