"""The kill switch: UDA, UDB and UDC."""

from gemvenue_gateway.fix import msg_types, tags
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
    request_id = message.text(tags.ENTITLEMENT_REQUEST_ID)[:_LONGEST_ID]
    parties = [
        (message.text(tags.PARTY_DETAIL_ID)[:_LONGEST_ID], message.value(tags.PARTY_DETAIL_ROLE))
        for _ in each_entry(message, tags.NO_PARTY_ENTITLEMENTS)
        for _ in each_entry(message, tags.NO_PARTY_DETAILS)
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
    if not port.outbox.can_send(msg_types.KILL_SWITCH_RESPONSE):
        raise BusinessError(OTHER, text)
    group = _group(_BLOCK, firm, role, _REJECTED)
    port.outbox.post(
        msg_types.KILL_SWITCH_RESPONSE,
        {
            tags.ENTITLEMENT_REQUEST_ID: request_id,
            tags.ENTITLEMENT_REQUEST_STATUS: _REJECTED,
            tags.ENTITLEMENT_REQUEST_RESULT: _OTHER,
            tags.TEXT: text,
            tags.NO_PARTY_ENTITLEMENTS: group,
        },
    )


def confirm(port: FixPort, answer: KillAnswered) -> None:
    group = _group(_BLOCK, answer.command.firm, _FIRM_ROLE, _ACCEPTED)
    port.outbox.post(
        msg_types.KILL_SWITCH_RESPONSE,
        {
            tags.ENTITLEMENT_REQUEST_ID: str(port.request),
            tags.ENTITLEMENT_REQUEST_STATUS: _ACCEPTED,
            tags.NO_PARTY_ENTITLEMENTS: group,
        },
    )


def announce_block(port: FixPort, block: Blocked) -> None:
    if block.cause is not BlockCause.PURGE_LIMIT and block.group in ("", port.setup.risk_group):
        port.outbox.post(
            msg_types.KILL_SWITCH_NOTICE,
            {
                tags.TRANSACT_TIME: transact_time(port),
                tags.TEXT: block.text,
                tags.NO_PARTY_ENTITLEMENTS: _group(_BLOCK, block.firm),
            },
        )


def announce_reset(port: FixPort, reset: Reenabled) -> None:
    if any(cause is not BlockCause.PURGE_LIMIT for cause in reset.lifted):
        port.outbox.post(
            msg_types.KILL_SWITCH_NOTICE,
            {tags.TRANSACT_TIME: transact_time(port), tags.NO_PARTY_ENTITLEMENTS: _group(_RESET, reset.firm)},
        )


def _group(action: str, firm: str, role: int = _FIRM_ROLE, status: int | None = None) -> list[Body]:
    return [
        {
            tags.LIST_UPDATE_ACTION: action,
            tags.ENTITLEMENT_STATUS: status,
            tags.NO_PARTY_DETAILS: [{tags.PARTY_DETAIL_ID: firm, tags.PARTY_DETAIL_ROLE: role}],
        }
    ]
