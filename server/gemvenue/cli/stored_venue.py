"""A data directory opened for reading, without a venue. Nothing in it changes, so a venue may be running on it."""

import sys
from pathlib import Path

from gemvenue.config.model import Config
from gemvenue.history.days import Days
from gemvenue.inputs.problems import InputError, Problem
from gemvenue.positions.keeper import PositionKeeper
from gemvenue.positions.register import PositionRegister
from gemvenue.sequencer.audit import Audit
from gemvenue.sequencer.sequencer import Sequencer
from gemvenue.sequencer.services import Counts, Services
from gemvenue.storage.folders import DataDirectory
from gemvenue.storage.frames import StorageError
from gemvenue_gateway.link import Link


def _warn(text: str) -> None:
    print(text, file=sys.stderr)


class StoredVenue:
    """`config` gives the fees, which are not stored."""

    def __init__(self, path: Path, config: Config) -> None:
        directory = DataDirectory(path)
        if not directory.days():
            raise InputError(
                Problem(str(path), "it holds no trading day; name the folder that `serve` had as --data-dir")
            )
        try:
            state = Audit(directory, _warn).replay_tail()
        except StorageError as error:
            raise InputError(Problem("", str(error))) from None
        services = Services(lambda *_: None, Counts(), lambda address, _: Link(address, []))
        self.sequencer = Sequencer(state, directory, services, True)
        self.days = Days(self.sequencer, directory, _warn, lambda _: None)
        self._positions = PositionKeeper(config, directory, _warn)

    def now(self) -> int:
        return self.sequencer.market_time

    async def positions(self) -> PositionRegister:
        return await self._positions.current(lambda: self.sequencer)
