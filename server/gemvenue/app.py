"""The one place that assembles a venue. Optional parts are imported only if the config asks for them."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from gemvenue.config import Config
from gemvenue.config.sections.venue import Clock
from gemvenue.runtime.errors import StartError
from gemvenue.runtime.failover import Cluster
from gemvenue.runtime.schedule import DailyRoll, ReplayClose, Schedule
from gemvenue.runtime.timers import Actor
from gemvenue.runtime.venue import Venue
from gemvenue.sequencer.sequencer import Sequencer
from gemvenue_gateway.messages.setup import Start


def build_venue(config: Config, data_dir: Path) -> Venue:
    """Call it on the event loop that is to run the venue. Raises StartError if a part is not installed."""
    if config.market.script:
        _check_script(config)
    venue = Venue(config, data_dir, _actors)
    venue.on_roster_change = partial(_follow_roster, venue)
    if config.journal.nats:
        venue.cluster = _cluster_node(venue)
    if config.listen.http is not None:
        from gemvenue.api.server import ApiServer

        venue.endpoints.http = ApiServer(venue)
    return venue


def _check_script(config: Config) -> None:
    from gemvenue.simulator.scripts import load_script

    if not (config.market.enabled or config.market.replay or config.simulated_classes()):
        raise StartError("a script steers the simulated market or a replay; set enabled = true under [market]")
    load_script(config.market.script)


def _actors(config: Config, sequencer: Sequencer, roll_day: Callable[[int], None]) -> list[Actor]:
    actors: list[Actor] = []
    if config.venue.start is Start.SCHEDULE:
        actors.append(Schedule(sequencer, roll_day))
    elif config.venue.roll_daily:
        actors.append(DailyRoll(sequencer, roll_day))
    replayed: list[str] = []
    if config.market.replay:
        from gemvenue.config.replay_hours import replay_closes
        from gemvenue.inputs.recorded.recording import load_recording
        from gemvenue.simulator.replay.actor import ReplayedMarket

        is_the_clock = config.venue.clock is Clock.REPLAY
        needs_a_close = is_the_clock and config.venue.start is not Start.SCHEDULE
        if needs_a_close and (times := replay_closes(config, sequencer.view.date())):
            actors.append(ReplayClose(sequencer, times))
        replay = ReplayedMarket(config, sequencer, load_recording(config.market.replay))
        # At one instant the earlier actor goes first, and a day's last bar is stamped with the instant of the close.
        actors.insert(0 if is_the_clock or config.market.replay_customers else len(actors), replay)
        replayed = replay.symbols
    if config.market.enabled or config.simulated_classes():
        from gemvenue.simulator.actor import SimulatedMarket

        actors.append(SimulatedMarket(config, sequencer, replayed))
    return actors


def _follow_roster(venue: Venue, cleared_class: str, reset_firm: str) -> None:
    additions = venue.roster.additions
    if venue.timers.actors or any(table.simulated for table in additions.classes.tables.values()):
        from gemvenue.simulator.following import follow_roster

        follow_roster(venue.timers, additions.combined(), venue.sequencer, cleared_class, reset_firm)


def _cluster_node(venue: Venue) -> Cluster:
    try:
        from gemvenue.cluster.node import ClusterNode
    except ModuleNotFoundError as error:
        raise StartError(f"journal.nats needs the module {error.name}; install gemvenue[nats]") from None
    return ClusterNode(venue.config, venue.directory, venue.batches, venue.services, venue.log, venue.serving)
