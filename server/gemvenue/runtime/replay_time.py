"""What moves market time under `clock = "replay"`."""

from gemvenue.config import Config
from gemvenue.config.sections.venue import Clock
from gemvenue.dates.closes import closes
from gemvenue.runtime.logs import Log
from gemvenue.runtime.replay_clock import ReplayClock
from gemvenue.runtime.sockets import ClientSockets
from gemvenue.runtime.stepping import Stepper
from gemvenue.runtime.timers import TimerLoop


class ReplayTime:
    """Either a `clock` that runs at a speed, or a `stepper` that waits for sessions. Other clocks need neither."""

    def __init__(self, config: Config, timers: TimerLoop, sockets: ClientSockets, log: Log) -> None:
        self.clock: ReplayClock | None = None
        self.stepper: Stepper | None = None
        self._timers = timers
        self._log = log
        if config.venue.clock is not Clock.REPLAY:
            return
        from gemvenue.inputs.recorded.recording import load_recording  # its readers are slow to import

        recording = load_recording(config.market.replay)
        last_time = recording.last_time
        if config.market.replay_stepped:
            self.stepper = Stepper(config, last_time, timers, sockets)
            timers.is_stepped = True
        else:
            close = closes(max(config.venue.date or 0, recording.last_date()), config.rules.day).late
            self.clock = ReplayClock(config.market.replay_speed, max(last_time, close), self._warn)

    def start(self) -> None:
        """Call it when clients can connect, and at each new day or reset after that."""
        if self.clock is not None:
            self._timers.follow(self.clock)
        if self.stepper is not None:
            self.stepper.start()

    def stop(self) -> None:
        if self.stepper is not None:
            self.stepper.stop()

    def _warn(self, reason: str) -> None:
        self._log.write("warning", "the replay is behind", {"reason": reason})
