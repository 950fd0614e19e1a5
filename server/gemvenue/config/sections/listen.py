"""The `[listen]` table."""

from dataclasses import dataclass, fields

from gemvenue_gateway.messages.config_fields import setting


def _port(description: str) -> int | None:
    return setting(None, description, low=0, high=65_535)


@dataclass(frozen=True, kw_only=True)
class ListenSettings:
    host: str = setting("127.0.0.1", "The address that every listener binds")
    fix: int | None = _port("FIX")
    fix_tls: int | None = _port("FIX over TLS")
    otto: int | None = _port("OTTO order entry")
    sqf: int | None = _port("SQF quoting")
    cti: int | None = _port("CTI, the Clearing Trade Interface")
    http: int | None = _port("The HTTP API, metrics and console")
    top_replay: int | None = _port("SoupBinTCP replay of the top-of-market feed")
    trade_replay: int | None = _port("SoupBinTCP replay of the trade feed")
    order_replay: int | None = _port("SoupBinTCP replay of the order feed")
    depth_replay: int | None = _port("SoupBinTCP replay of the depth feed")
    top_glimpse: int | None = _port("Glimpse, the snapshot of the top-of-market feed")
    depth_glimpse: int | None = _port("Glimpse, the snapshot of the depth feed")
    rerequest: int | None = _port("MoldUDP64 re-requests for every feed (UDP)")

    def ports(self) -> dict[str, int]:
        """The listeners that are on, by name. Port 0 asks for a free one."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: port for name, port in values.items() if type(port) is int}
