"""Deciding whether a connection's first message may log on. Nothing changes until it has passed every check."""

import hmac
import re
from datetime import UTC, datetime
from typing import TYPE_CHECKING

from gemvenue_gateway.fix.codec.message import InboundMessage
from gemvenue_gateway.fix.codec.problems import quoted
from gemvenue_gateway.fix.definitions import Flavour
from gemvenue_gateway.messages.refusals import Rejected
from gemvenue_gateway.messages.setup import AddSession, Dialect, FixVersion, SessionSetup
from gemvenue_gateway.messages.time_units import SECOND

if TYPE_CHECKING:
    from gemvenue_gateway.fix.gateway import FixGateway
    from gemvenue_gateway.fix.port import FixPort

_GUEST_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,31}")
_FIX_50_VERSIONS = ("7", "8", "9")
_MAX_HEARTBEAT = 86_400
_NAMES_SHOWN = 8


class LogonError(Exception):
    """Why a logon failed, with what was expected and what came."""


def admit(gateway: "FixGateway", version: str) -> "FixPort":
    """The port that the scanned message logs on to, made first if it is a guest's."""
    message = gateway.message
    _check_form(gateway, version)
    name = message.text(49)
    port = gateway.ports.get(name)
    if port is None:
        return _admit_guest(gateway, name, FixVersion(version))
    if version != port.setup.version:
        remedy = "use another SenderCompID" if port.setup.guest else "or set the session's version in the config"
        raise LogonError(f"BeginString (8) is {version}, expected {port.setup.version} for this session; {remedy}")
    _check_password(message, gateway.passwords.get(name, ""))
    if port.conversation is not None and not port.conversation.give_way():
        raise LogonError(f"the session is already logged on from {port.conversation.link.peer}; log that one out first")
    return port


def clock_complaint(message: InboundMessage, wall_time: int, tolerance: int) -> str:
    now = datetime.fromtimestamp(wall_time // SECOND, UTC)
    return (
        f"SendingTime accuracy problem: SendingTime (52) is {message.text(52)}, expected within {tolerance} s of "
        f"{now:%Y%m%d-%H:%M:%S}; send UTC, or raise sending_time_tolerance_s under [fix]"
    )


def _check_form(gateway: "FixGateway", version: str) -> None:
    message = gateway.message
    if message.text(35) != "A":
        raise LogonError(f"the first message has MsgType (35) {quoted(message.text(35))}, expected A (Logon)")
    if version not in tuple(FixVersion):
        raise LogonError(f"BeginString (8) is {quoted(version)}, expected one of {', '.join(FixVersion)}")
    validator = gateway.validator(Flavour.GEMX)
    if not validator.check():
        raise LogonError(validator.problem.text)
    if message.text(56) != gateway.comp_id:
        raise LogonError(f"TargetCompID (56) is {quoted(message.text(56))}, expected {gateway.comp_id!r}")
    tolerance = gateway.settings.sending_time_tolerance_s
    if tolerance and abs(message.value(52) - gateway.host.wall_time // SECOND) > tolerance:
        raise LogonError(clock_complaint(message, gateway.host.wall_time, tolerance))
    if not 0 <= message.value(108) <= _MAX_HEARTBEAT:
        raise LogonError(f"HeartBtInt (108) is {message.text(108)}, expected 0 to {_MAX_HEARTBEAT} seconds")
    if version == FixVersion.FIXT_11 and message.text(1137) not in _FIX_50_VERSIONS:
        raise LogonError(f"DefaultApplVerID (1137) is {quoted(message.text(1137))}, expected 9 (FIX.5.0SP2)")


def _check_password(message: InboundMessage, password: str) -> None:
    given = message.text(554) or message.text(96)
    if password and not hmac.compare_digest(given.encode("latin-1"), password.encode()):
        fault = "is wrong" if given else "is missing"
        raise LogonError(f"the password {fault}; send the session's in Password (554) or RawData (96)")


def _admit_guest(gateway: "FixGateway", name: str, version: FixVersion) -> "FixPort":
    if not gateway.guests:
        known = ", ".join(list(gateway.ports)[:_NAMES_SHOWN]) or "none"
        raise LogonError(
            f"SenderCompID (49) is {quoted(name)}, expected a configured FIX session ({known}); "
            "add a [[session]] for it, or set guests = true under [venue]"
        )
    if not _GUEST_NAME.fullmatch(name):
        raise LogonError(f"SenderCompID (49) is {quoted(name)}, expected 1 to 32 letters, digits, '_', '.' or '-'")
    view = gateway.host.view
    sessions = view.sessions()
    taken = {word for setup in sessions for word in (setup.name, setup.firm, *setup.other_firms)}
    taken.update(firm for listed in view.classes() for firm in (listed.pmm, *listed.cmms))
    if name in taken:
        raise LogonError(
            f"SenderCompID (49) is {name!r}, which names a firm or another kind of session; choose another"
        )
    if sum(setup.guest for setup in sessions) >= gateway.settings.max_guests:
        raise LogonError(f"there are {gateway.settings.max_guests} guests already; raise max_guests under [fix]")
    guest = SessionSetup(name=name, firm=name, version=version, dialect=Dialect.STANDARD, guest=True)
    for event in gateway.host.submit(AddSession(guest)):
        if isinstance(event, Rejected):
            raise LogonError(event.text)
    return gateway.ports[name]
