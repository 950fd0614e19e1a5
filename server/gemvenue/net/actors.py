"""Which actors a config asks for. They are made anew on recovery, reset and each new day."""

from typing import TYPE_CHECKING

from gemvenue.net.pacer import Actor
from gemvenue.schedule.actor import Schedule
from gemvenue_gateway.messages.setup import Start

if TYPE_CHECKING:
    from gemvenue.net.venue import Venue


def make_actors(venue: "Venue") -> list[Actor]:
    actors: list[Actor] = []
    if venue.config.venue.start is Start.SCHEDULE:
        actors.append(Schedule(venue))
    if venue.config.market.enabled:
        from gemvenue.market.actor import SimulatedMarket

        actors.append(SimulatedMarket(venue.config, venue.sequencer))
    return actors
