"""Replies and notices that are not a step in one order's life."""

from gemvenue_gateway.messages.auctions import CrossAccepted
from gemvenue_gateway.messages.base import Event
from gemvenue_gateway.messages.bulk import MassCancelled
from gemvenue_gateway.messages.review import TradeRevised, TradesAllocated
from gemvenue_gateway.messages.risk import BlockCause, Blocked, KillAnswered, Reenabled
from gemvenue_gateway.otto import layouts
from gemvenue_gateway.otto.port import OttoPort
from gemvenue_gateway.otto.trades import report_modification, report_revision

_ON_QUOTES = BlockCause.PURGE_LIMIT  # the one block that leaves orders alone


def report(port: OttoPort, event: Event) -> None:
    if isinstance(event, CrossAccepted):
        ids = {"primary_order_id": event.agency_order_id, "contra_order_id": event.contra_order_id}
        echoed = layouts.CROSS_ACCEPTED.pick(layouts.NEW_CROSS.decode(port.request))
        port.reply(layouts.CROSS_ACCEPTED, {**echoed, **ids, "auction_id": event.auction_id})
    elif isinstance(event, MassCancelled):
        request = {"firm_id": event.command.firm, "cl_request_id": event.command.request_id}
        port.reply(layouts.MASS_CANCELED, {**request, "num_canceled": event.count})
    elif isinstance(event, KillAnswered):
        port.reply(layouts.KILL_NOTICE, layouts.KILL_NOTICE.pick(layouts.KILL_SWITCH.decode(port.request)))
    elif isinstance(event, Blocked) and event.cause is not _ON_QUOTES and event.requested_by != port.name:
        if event.group in ("", port.setup.risk_group):
            port.reply(
                layouts.KILL_NOTICE, {"target_firm_id": event.firm, "kill_action": "A" if event.cancels else "B"}
            )
    elif isinstance(event, Reenabled) and event.lifted != (_ON_QUOTES,):
        port.reply(layouts.KILL_NOTICE, {"target_firm_id": event.firm, "kill_action": "R"})
    elif isinstance(event, TradesAllocated):
        report_modification(port, event)
    elif isinstance(event, TradeRevised):
        report_revision(port, event)
