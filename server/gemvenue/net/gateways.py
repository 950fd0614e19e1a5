"""Which gateways a config needs. Each protocol is imported only if it is used, to keep start-up quick."""

from gemvenue.config import Config
from gemvenue.sequencer.sequencer import Sequencer
from gemvenue_gateway.feeds.gateway import FeedGateway
from gemvenue_gateway.host import Gateway
from gemvenue_gateway.messages.setup import Protocol


class Gateways:
    """One day's gateways, attached to its sequencer."""

    def __init__(self, config: Config, sequencer: Sequencer) -> None:
        used = {setup.protocol.value for setup in sequencer.view.sessions()}
        used |= {name.removesuffix("_tls") for name in config.listen.ports()}
        self.feeds = FeedGateway(sequencer, config.feeds, config.soup)
        self._by_protocol = {each: _make(each, config, sequencer) for each in Protocol if each in used - {"internal"}}
        self.all: list[Gateway] = [*self._by_protocol.values(), self.feeds]
        sequencer.attach(self.all, self._by_protocol)

    def for_listener(self, name: str) -> Gateway:
        return self.feeds if name.endswith("_replay") else self._by_protocol[Protocol(name.removesuffix("_tls"))]


def _make(protocol: Protocol, config: Config, sequencer: Sequencer) -> Gateway:
    if protocol is Protocol.FIX:
        from gemvenue_gateway.fix.gateway import FixGateway

        return FixGateway(sequencer, config.fix, config.venue.comp_id, config.passwords, config.venue.guests)
    if protocol is Protocol.OTTO:
        from gemvenue_gateway.otto.gateway import OttoGateway

        return OttoGateway(sequencer, config.soup, config.passwords)
    from gemvenue_gateway.sqf.gateway import SqfGateway

    return SqfGateway(sequencer, config.soup, config.passwords)
