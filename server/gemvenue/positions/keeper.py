"""A venue's position register, made when it is first wanted."""

import asyncio
import time
from collections.abc import Callable, Iterator

from gemvenue.config.model import Config
from gemvenue.positions.register import PositionRegister
from gemvenue.sequencer.sequencer import Sequencer
from gemvenue.storage.folders import DataDirectory
from gemvenue.storage.frames import StorageError

_SLICE_SECONDS = 0.003


class PositionKeeper:
    def __init__(self, config: Config, directory: DataDirectory, warn: Callable[[str], None]) -> None:
        self._warn = warn
        self._fees = config.fees
        self._directory = directory
        self._register: PositionRegister | None = None
        self._reading: Iterator[None] | None = None

    async def current(self, sequencer: Callable[[], Sequencer]) -> PositionRegister:
        """It holds every trade made before the call. Callers share the reading, so one that gives up loses nothing."""
        read: PositionRegister | None = None
        while True:
            if self._reading is None:
                register = self._register = self._register or self._new(sequencer())
                if register is read:
                    return register
                self._reading, read = register.catch_up(sequencer().archive), register
            self._read_a_slice(self._reading)
            await asyncio.sleep(0)

    def check(self, sequencer: Sequencer, warn: Callable[[str], None]) -> None:
        """Say at a start what would make positions wrong or impossible."""
        try:
            register = self._new(sequencer)
            register.check(sequencer.archive)
        except StorageError as error:
            warn(str(error))
            return
        for text in register.warnings():
            warn(text)

    def forget(self) -> None:
        """The journal that was being read has closed, or its day has been deleted."""
        self._register = self._reading = None

    def _new(self, sequencer: Sequencer) -> PositionRegister:
        return PositionRegister(self._directory, self._fees, sequencer.view, self._warn)

    def _read_a_slice(self, reading: Iterator[None]) -> None:
        stop_at = time.monotonic() + _SLICE_SECONDS
        try:
            for _ in reading:
                if time.monotonic() > stop_at:
                    return
        except Exception:
            self.forget()
            raise
        self._reading = None
