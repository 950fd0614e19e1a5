"""Learning instrument ids as an OTTO or SQF client does: from the directory messages that start its day."""

import socket
from collections.abc import Iterator
from typing import Any

from gemvenue.load.plan import LoadError, Login
from gemvenue_gateway.messages.codes import Right
from gemvenue_gateway.messages.prices import parse_price
from gemvenue_gateway.messages.protocols import Protocol
from gemvenue_gateway.messages.series import osi_symbol
from gemvenue_gateway.otto import layouts as otto
from gemvenue_gateway.soup import packets
from gemvenue_gateway.sqf import layouts as sqf


def instrument_ids(login: Login, wanted: set[str]) -> dict[str, int]:
    """Reads the session's day from its start, until every wanted series is found or the replay ends."""
    layout = otto.DIRECTORY if login.protocol is Protocol.OTTO else sqf.DIRECTORY
    marker = packets.SEQUENCED + layout.code.encode()
    found: dict[str, int] = {}
    try:
        with socket.create_connection((login.host, login.port), timeout=30) as connection:
            connection.sendall(
                packets.frame(packets.LOGIN.encode(username=login.name, password=login.password, sequence=1))
            )
            incoming = _packets(connection)
            for packet in incoming:
                if packet.startswith(packets.LOGIN_REJECTED.code.encode()):
                    raise LoadError(f"cannot log on: session {login.name} was rejected; check its name and password")
                if packet.startswith(marker) and (symbol := _symbol(listed := layout.decode(packet[1:]))) in wanted:
                    found[symbol] = listed["instrument_id"]
                if len(found) == len(wanted) or packet == packets.SERVER_HEARTBEAT.encode():
                    break
            # The venue must have ended this login before the load session makes its own.
            connection.sendall(packets.frame(packets.LOGOUT.encode()))
            for _ in incoming:
                pass
    except ConnectionResetError:
        pass
    except OSError as error:
        raise LoadError(
            f"cannot read the directory at {login.host}:{login.port}: {error}; start the venue first"
        ) from None
    return found


def _packets(connection: socket.socket) -> Iterator[bytes]:
    with connection.makefile("rb") as stream:
        while header := stream.read(2):
            yield stream.read(int.from_bytes(header, "big"))


def _symbol(listed: dict[str, Any]) -> str:
    if "expiration" in listed:
        year, month, day = listed["expiration"] >> 9, listed["expiration"] >> 5 & 15, listed["expiration"] & 31
    else:
        year, month, day = listed["expir_year"], listed["expir_mon"], listed["expir_day"]
    right = Right.CALL if listed["option_type"] == "C" else Right.PUT
    expiry = (2000 + year) * 10_000 + month * 100 + day
    return osi_symbol(listed["security_symbol"], expiry, right, parse_price(f"{listed['strike_price']:f}"))
