# Hot path: compiled by mypyc.
"""What a gateway may ask of the venue, and what the venue asks of a gateway.

Gateways are made anew on recovery, reset and each new trading day, so whatever must last lives in a `Stream`.
"""

from collections.abc import Callable
from typing import Any

from mypy_extensions import mypyc_attr

from gemvenue_gateway.link import Link
from gemvenue_gateway.messages.base import Command, Event
from gemvenue_gateway.messages.history import OrderRecord, Party, RefusedOrder, TradeRecord
from gemvenue_gateway.messages.setup import SessionSetup
from gemvenue_gateway.messages.view import MarketView
from gemvenue_gateway.stream import Stream


@mypyc_attr(allow_interpreted_subclasses=True)
class Host:
    """The venue, seen from a gateway. The clocks are nanoseconds and stand still during one call into a gateway."""

    def __init__(self, view: MarketView) -> None:
        self.view = view
        self.market_time = 0  # since the epoch; while events are delivered, the time of their command
        self.wall_time = 0  # since the epoch, always real
        self.monotonic = 0  # for timeouts
        self.resets = 0  # today
        self.was_carried_over = False  # the day was recorded under other rules, so quotes went without a word

    def submit(self, command: Command) -> list[Event]:
        """Sequence and apply a command. Its events have been delivered by the time this returns them.

        Never call it while an event is being delivered.
        """
        raise NotImplementedError

    def answer_barrier(self, port: "Port", answer: Callable[[], None]) -> None:
        """Call `answer`, which must submit nothing, once the session's firm has no cancel or purge under way.

        That is at once, unless one has slices left.
        """
        answer()

    def stream(self, name: str) -> Stream:
        """The stream of that name, such as `fix/BRK1` or `feed/top`; made if it is new."""
        raise NotImplementedError

    def stored(self, stream: Stream, number: int) -> tuple[int, bytes]:
        """A segment of joined messages that holds message `number`, committed or not, and its first message's number.

        Where `number` is not stored, the next segment after it; `(stream.next_out, b"")` if there is none.
        """
        raise NotImplementedError

    def datagrams(self, address: str, port: int) -> Link:
        """A link whose writes leave as UDP datagrams."""
        raise NotImplementedError

    def find_order(self, session: str, client_id: str) -> OrderRecord | None:
        """An order of today, open or finished, by any id that it has had. It counts the trades that stand."""
        raise NotImplementedError

    def finished_order(self, trade: TradeRecord, party: Party) -> OrderRecord | None:
        """The order or quote side that was a party to a trade of any day, and is not open. None if it is not stored."""
        return self.find_order(party.terms.session, party.terms.client_id)

    def was_revised(self, order_id: int) -> bool:
        """Whether a trade of the order has been busted or given a new price."""
        return False

    def find_trade(self, trade_id: int) -> TradeRecord | None:
        raise NotImplementedError

    def find_fill(self, trade_id: int) -> TradeRecord | None:
        """A trade, or else a fill at an away market where the host keeps those."""
        return self.find_trade(trade_id)

    def standing_trades(self, instrument: int) -> list[int]:
        """The ids of today's trades in a series that have not been busted, oldest first."""
        raise NotImplementedError

    def log(self, level: str, event: str, fields: dict[str, Any]) -> None:
        """Write to the operational log. Name the `session` and give a `reason` in plain words where there is one."""
        raise NotImplementedError

    def note_refusal(self, order: RefusedOrder) -> None:
        """Keep a refused order for the day's history."""

    def missing_class_hint(self, root: str) -> str:
        """Where a root that is not listed here trades, as a sentence for a reject; empty if nowhere."""
        return ""

    def interests_changed(self) -> None:
        """A gateway has changed its `wants_` flags."""
        raise NotImplementedError


@mypyc_attr(allow_interpreted_subclasses=True)
class Connection:
    """One peer's protocol state machine."""

    def vetted_bytes(self) -> int:
        """How many bytes so far were valid messages without a password, so that none need be looked for in them."""
        return 0

    def receive(self, data: bytes) -> None:
        raise NotImplementedError

    def tick(self) -> None:
        """Called about ten times a second, for heartbeats and timeouts."""

    def resume(self) -> None:
        """Carry on with the work for which `Link.ask_to_resume` was called."""

    def prompt(self, text: str, on_answer: Callable[[], None]) -> bool:
        """Ask the client to echo the text once it has dealt with all before it. False if it cannot be asked yet."""
        return False

    def messages_sent(self) -> int:
        """A count that rises whenever the client is sent something other than a prompt that it might react to."""
        return 0

    def shut_down(self, reason: str) -> None:
        """The venue is stopping, resetting or ending its day: say goodbye and close the link."""
        raise NotImplementedError

    def lost(self, reason: str) -> None:
        """The connection is gone; called once, last. A logged-on session submits `Disconnected`."""
        raise NotImplementedError

    def session_name(self) -> str:
        """Empty until logon."""
        raise NotImplementedError


@mypyc_attr(allow_interpreted_subclasses=True)
class Interceptor:
    """What stands between a port and its client's requests while a reply is scripted. `Script` provides it."""

    def take(self, data: bytes) -> bool:
        """Take over a request, or return False to have the port handle it."""
        raise NotImplementedError

    def adapt(self, command: Command) -> Command:
        """What to submit in place of the command that a request was read as."""
        raise NotImplementedError


@mypyc_attr(allow_interpreted_subclasses=True)
class Port:
    """A configured session. It numbers and stores its messages whether or not a client is connected."""

    def __init__(self, setup: SessionSetup, stream: Stream) -> None:
        self.setup = setup
        self.stream = stream
        self.link: Link | None = None
        self.script: Interceptor | None = None
        self.logons = 0  # those that were accepted

    def is_logged_on(self) -> bool:
        return self.link is not None and not self.link.closed

    def deliver(self, event: Event) -> None:
        """Report an event that concerns this session or, for a drop copy, its firm. Ignore unknown kinds."""
        raise NotImplementedError

    def armed_faults(self) -> dict[str, dict[str, Any]]:
        """Each fault that has yet to fire, with its options."""
        return {}


@mypyc_attr(allow_interpreted_subclasses=True)
class Publisher:
    def publish(self, event: Event) -> None:
        """Hear a public event. Ignore unknown kinds."""


@mypyc_attr(allow_interpreted_subclasses=True)
class Gateway(Publisher):
    """One protocol. It hears every `PublicNotice` and `TradeRevised`, and what its flags ask for."""

    def __init__(self, host: Host) -> None:
        self.host = host
        self.wants_trades = False  # Trade
        self.wants_books = False  # BookChanged
        self.wants_interest = False  # InterestChanged
        self.wants_orders = False  # every session's OrderEvent
        self.wants_purges = False  # every firm's QuotesPurged

    def open_port(self, setup: SessionSetup) -> Port:
        """Make the port of a session of this protocol: at start, and when one is added."""
        raise NotImplementedError

    def close_port(self, port: Port) -> None:
        """Forget the port of a session that is being deleted or reset. Its connection has ended."""
        raise NotImplementedError

    def connect(self, link: Link, listener: str) -> Connection:
        """`listener` is the key under `[listen]` that the peer came to."""
        raise NotImplementedError

    def inject(self, session: str, kind: str, options: dict[str, Any]) -> None:
        """Arm a fault; raise ValueError, with the fix, for one that this protocol cannot produce."""
        raise NotImplementedError

    def large_stores(self) -> list[Any]:
        """Its dicts and lists that grow with the listing. A roll empties them in slices once the day is over."""
        return []

    def trading_publisher(self) -> Publisher:
        """What hears the trading events that the flags ask for. An uncompiled gateway may name a compiled part."""
        return self

    def end_batch(self) -> None:
        """The batch is about to be committed: write whatever was held back."""

    def tick(self) -> None:
        """Called about ten times a second."""
