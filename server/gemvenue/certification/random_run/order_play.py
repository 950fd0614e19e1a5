"""The player for an order router."""

from typing import ClassVar

from gemvenue.certification.random_run.order_codes import CodeSteps
from gemvenue.certification.random_run.order_events import EventSteps


class OrderPlayer(CodeSteps, EventSteps):
    mistakes: ClassVar = {
        "order": "An order works once it is accepted, and a reject of any kind (150=8, 35=3, 35=j, or OTTO's "
        "Reject) ends it. A pending report changes nothing. Each fill has its own size and price.",
        "fill": "Add each fill once, at its own price, to the order that it names. Tell fills apart by their ids.",
        "revise": "A bust takes back the fill that it names, and puts nothing back on the book. A correction "
        "reprices that fill, and may itself be revised. Both can follow a replace or the order's end.",
        "end": "The venue can cancel or expire an order unasked. What had traded still stands.",
        "change": "Nothing changes until the venue accepts a cancel or replace. A fill may cross with it, under the "
        "old id, and a refusal leaves the order as it was, with its old id.",
        "two_changes": "Keep each pending request apart, and apply each answer to the request that it names.",
        "two_orders": "A reject belongs to the request that it names, by 11, 45 or 379, which may not be the latest.",
        "two_targets": "Several orders can have a request pending, and the answers can come in any order.",
        "every_reject": "A reject ends a new order, whatever its code. That of a cancel or replace changes nothing.",
        "every_cancel": "A cancel ends the order, whatever its reason.",
        "taken": "Book every fill, whatever its liquidity code. Fills may share a cross id, a size and a price.",
        "rate_block": "A rate block rejects new orders, and leaves the working ones alone.",
        "early_cancel": "A cancel of an unanswered order may go at once or wait for the answer, but must not be lost.",
        "listing": "Read the directory all day, since a series can be listed at any time.",
        "halt": "A halt leaves orders working, unless the venue reports otherwise.",
        "flood": "Keep every order and fill for the whole day, however many come after it.",
        "election": "A stop that is elected fills as any order does, with no report of the election.",
        "kill": "The kill switch cancels every order and rejects new ones. The session stays up.",
        "session": "Orders change only by the venue's reports, which a client must recover when it logs on again. "
        "A day order ends at the close. One that is carried over keeps its id and fills when it is restated (150=D).",
    }
