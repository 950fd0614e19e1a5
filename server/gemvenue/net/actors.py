"""Which actors a config asks for. They are made anew on recovery, reset and each new day."""

from typing import TYPE_CHECKING

from gemvenue.net.pacer import Actor

if TYPE_CHECKING:
    from gemvenue.net.venue import Venue


def make_actors(venue: "Venue") -> list[Actor]:
    return []
