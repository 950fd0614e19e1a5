"""The kill switch: UDA, UDB and UDC."""

from gemvenue_gateway.fix.codec.composer import Body
from gemvenue_gateway.fix.codec.groups import each_entry
from gemvenue_gateway.fix.codec.message import InboundMessage
from gemvenue_gateway.fix.port import FixPort
from gemvenue_gateway.fix.session.rejects import OTHER, BusinessError
from gemvenue_gateway.fix.trading.refusals import transact_time
from gemvenue_gateway.messages.risk import BlockCause, Blocked, KillAnswered, KillSwitch, Reenabled

_FIRM_ROLE = 59
_ACCEPTED, _REJECTED = 0, 2
_OTHER = 99
_BLOCK, _RESET = "D", "R"
_LONGEST_ID = 64


def pull_switch(port: FixPort, message: InboundMessage) -> None:
    request_id = message.text(1770)[:_LONGEST_ID]
    parties = [
        (message.text(1691)[:_LONGEST_ID], message.value(1693))
        for _ in each_entry(message, 1772)
        for _ in each_entry(message, 1671)
    ]
    if len(parties) != 1:
        raise BusinessError(OTHER, "Name one firm: 1772=1 1324=D 1671=1 1691=<firm> 1693=59")
    firm, role = parties[0]
    port.request = request_id  # not in the command, where it would use up the ClOrdID of the same spelling
    if role != _FIRM_ROLE:
        text = "Only a whole firm can be blocked; send PartyDetailRole (1693) 59"
    elif rejected := port.submit(KillSwitch(firm=firm, session=port.name)):
        text = rejected.text
    else:
        return
    if not port.outbox.can_send("UDB"):
        raise BusinessError(OTHER, text)
    group = _group(_BLOCK, firm, role, _REJECTED)
    port.outbox.post("UDB", {1770: request_id, 1882: _REJECTED, 1881: _OTHER, 58: text, 1772: group})


def confirm(port: FixPort, answer: KillAnswered) -> None:
    group = _group(_BLOCK, answer.command.firm, _FIRM_ROLE, _ACCEPTED)
    port.outbox.post("UDB", {1770: str(port.request), 1882: _ACCEPTED, 1772: group})


def announce_block(port: FixPort, block: Blocked) -> None:
    if block.cause is not BlockCause.PURGE_LIMIT and block.group in ("", port.setup.risk_group):
        port.outbox.post("UDC", {60: transact_time(port), 58: block.text, 1772: _group(_BLOCK, block.firm)})


def announce_reset(port: FixPort, reset: Reenabled) -> None:
    if any(cause is not BlockCause.PURGE_LIMIT for cause in reset.lifted):
        port.outbox.post("UDC", {60: transact_time(port), 1772: _group(_RESET, reset.firm)})


def _group(action: str, firm: str, role: int = _FIRM_ROLE, status: int | None = None) -> list[Body]:
    return [{1324: action, 1883: status, 1671: [{1691: firm, 1693: role}]}]
