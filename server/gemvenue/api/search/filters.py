"""A search as a user writes it, and the query that it becomes."""

import contextlib
import datetime
from bisect import bisect_left, bisect_right
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from gemvenue.api.errors import ApiError
from gemvenue.dates.eastern import eastern, instant
from gemvenue.dates.numbers import day_number
from gemvenue.history.days import Day, Days
from gemvenue.history.message_query import NEVER, MessageQuery, NamedSeries
from gemvenue.history.order_search import OrderQuery, orders_named
from gemvenue.history.spelling import spellings
from gemvenue.inputs.problems import quoted
from gemvenue.inputs.values import read_date, read_osi

Text = Annotated[str, Field(max_length=255)]
_TIME = "Eastern time of day, such as 10:15 or 10:15:30, or an ISO 8601 instant"


class Filters(BaseModel):
    model_config = ConfigDict(populate_by_name=True)

    date: Annotated[Text, Field(description="A stored trading day; else today")] = ""
    session: Text = ""
    firm: Text = ""
    series: Text = ""
    client_id: Annotated[Text, Field(description="Any id that the client gave the order, such as ClOrdID (11)")] = ""
    order_id: Annotated[int, Field(ge=0, lt=NEVER, description="The venue's id, OrderID (37)")] = 0
    contains: Annotated[Text, Field(description="Text in a name or a field, in either case")] = ""
    first: Annotated[Text, Field(alias="from", description=_TIME)] = ""
    last: Annotated[Text, Field(alias="to", description=_TIME)] = ""

    def span(self, date: int) -> tuple[int, int]:
        first, last = _instant("from", self.first, date, 0), _instant("to", self.last, date, NEVER)
        if first > last:
            raise ApiError(422, "invalid", "from is after to: swap them")
        return first, last

    def named_series(self, day: Day) -> NamedSeries | None:
        if not self.series:
            return None
        try:
            osi = read_osi(self.series)
        except ValueError as error:
            raise ApiError(404, "unknown-series", str(error)) from None
        found = day.sequencer.archive.series_named(day.date, osi)
        if found is None:
            raise ApiError(404, "unknown-series", f"{osi} was not listed that day. GET /api/series lists today's.")
        return found


class OrderFilters(Filters):
    status: Literal["open", "filled", "cancelled", "expired", "rejected", "all"] = "open"
    mine: Annotated[bool, Field(description="Leave out the simulated market's orders")] = False

    def query(self, day: Day) -> OrderQuery:
        first, last = self.span(day.date)
        return OrderQuery(
            status=self.status,
            session=self.session,
            firm=self.firm,
            firm_of=day.firm_of if self.firm else None,
            client_id=self.client_id,
            series=self.named_series(day),
            contains=self.contains.lower(),
            mine=self.mine,
            refused_too=not self.order_id,
            first_time=first,
            last_time=last,
        )

    def known_ids(self, day: Day) -> set[int] | None:
        """The orders that may match, where the engine can say so without a scan."""
        view, known = day.sequencer.view, None
        cleared = view.cleared_sessions()  # the engine has forgotten their earlier ids
        knows_all = self.session not in cleared if self.session else not cleared
        if self.client_id and day.is_today and knows_all:
            held = spellings(self.client_id)
            known = {view.order_id(each.name, text) for each in view.sessions() for text in held} - {0}
        elif self.client_id and self.order_id:
            known = {each for each in orders_named(day.wire, self.client_id) if each}
        if self.order_id:
            known = {self.order_id} if known is None or self.order_id in known else set()
        return known and {each for each in known if day.history.order(each)}


class MessageFilters(Filters):
    direction: Annotated[Literal["", "in", "out"], Field(description="As the venue sees it")] = ""
    heartbeats: bool = True
    clock: Annotated[Literal["real", "market"], Field(description="The clock of `from` and `to`")] = "real"

    def query(self, day: Day, after: int = 0, before: int = 0) -> MessageQuery:
        """Messages have real times, so a time of day is on the real date of the day's first message."""
        began = day.wire.first_time() if self.first or self.last else 0
        first, last = self.span(day_number(eastern(began).date()) if began else day.date)
        first_event, last_event = 0, NEVER
        if self.clock == "market" and (self.first or self.last):
            (first_event, last_event), (first, last) = self._events(day), (0, NEVER)
        return MessageQuery(
            sessions={self.session} if self.session else None,
            firm=self.firm,
            firm_of=day.firm_of if self.firm else None,
            client_ids=spellings(self.client_id) if self.client_id else (),
            order_id=self.order_id,
            series=self.named_series(day),
            contains=self.contains.lower(),
            direction=self.direction,
            heartbeats=self.heartbeats,
            first_time=first,
            last_time=last,
            first_event=first_event,
            last_event=last_event,
            after=after,
            before=before or NEVER,
        )

    def _events(self, day: Day) -> tuple[int, int]:
        """The numbers of the first and last event in the span. A span that has an end event also has what is beyond."""
        history = day.history
        numbers = range(1, history.event_log.count + 1)
        first, last = self.span(day.date)
        before = bisect_left(numbers, first, key=lambda number: history.stored(number).time)
        through = bisect_right(numbers, last, key=lambda number: history.stored(number).time)
        if before == through:
            return NEVER, 0
        return before + 1 if before else 0, through if through < len(numbers) else NEVER


def find_day(days: Days, date: str) -> Day:
    try:
        return days.day(read_date(date) if date else 0)
    except ValueError as error:
        raise ApiError(422, "invalid", f"date: {error}") from None
    except LookupError as error:
        raise ApiError(404, "unknown-day", str(error)) from None


def _instant(key: str, text: str, date: int, default: int) -> int:
    if not text:
        return default
    with contextlib.suppress(ValueError, OverflowError):
        if "T" not in text and " " not in text:
            time = datetime.time.fromisoformat(text.zfill(len(text) + (text[1:2] == ":")))
            if time.tzinfo is None and ":" in text:
                return instant(date, time.replace(microsecond=0)) + time.microsecond * 1_000
        else:
            moment = datetime.datetime.fromisoformat(text)
            if moment.tzinfo is None:
                return (
                    instant(day_number(moment.date()), moment.time().replace(microsecond=0))
                    + moment.microsecond * 1_000
                )
            # Answers show nanoseconds and this reads microseconds, so an upper bound takes in the rest.
            return (
                int(moment.replace(microsecond=0).timestamp()) * 10**9
                + moment.microsecond * 1_000
                + 999 * (key == "to")
            )
    raise ApiError(422, "invalid", f"{key}: {quoted(text)} is not a time; write {_TIME}")
