"""The worker processes, which share out the sessions."""

import contextlib
import gc
import multiprocessing
import signal
import threading
from collections.abc import Callable, Iterator
from dataclasses import replace
from multiprocessing.connection import Connection, wait
from time import monotonic_ns
from typing import cast

from gemvenue.load.plan import LoadError, LoadPlan, LoadStage
from gemvenue.load.pump import Pump
from gemvenue.load.results import LoadResult

_DONE = "done"
_STOP = "stop"  # the only message that a worker may get during a stage


def _work(plan: LoadPlan, indexes: range, pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with contextlib.suppress(EOFError, BrokenPipeError):  # the parent has gone
        try:
            pump = Pump(plan, indexes, pipe.send, pipe.poll)
        except LoadError as error:
            pipe.send(error)
            return
        gc.disable()  # a collection would show up as the venue's latency, and the loop makes no cycles
        pipe.send(_DONE)
        while (stage := pipe.recv()) is not None:
            if stage != _STOP:
                pump.run(stage)
                pipe.send(_DONE)
        pump.close()


class Workers:
    def __init__(self, pipes: list[Connection], sessions: list[int]) -> None:
        self._pipes = pipes
        self._sessions = sessions

    def run(
        self, stage: LoadStage, outcome: LoadResult | None = None, progress: Callable[[], None] | None = None
    ) -> LoadResult:
        """Run a stage to its end. Each worker takes the part of it that its sessions make up."""
        outcome = outcome or LoadResult(stage.rate)
        total = sum(self._sessions)
        counted = given = 0
        pipes = []
        start = monotonic_ns()
        for pipe, sessions in zip(self._pipes, self._sessions, strict=True):
            counted += sessions
            count = stage.count * counted // total - given
            given += count
            if count or not stage.count:
                pipe.send(replace(stage, rate=stage.rate * sessions / total, count=count))
                pipes.append(pipe)
        try:
            with _stopping_on_interrupt(pipes):
                for report in _reports(pipes):
                    outcome.add(report)
                    if progress is not None:
                        progress()
        finally:
            outcome.nanoseconds += monotonic_ns() - start
        return outcome


@contextlib.contextmanager
def _stopping_on_interrupt(pipes: list[Connection]) -> Iterator[None]:
    """Ctrl-C stops the sending, and is raised once the last answers are counted. A second is raised at once."""
    is_main = threading.current_thread() is threading.main_thread()
    usual = signal.getsignal(signal.SIGINT)
    if not is_main or not callable(usual):
        yield
        return
    was_interrupted = False

    def stop(number: int, frame: object) -> None:
        nonlocal was_interrupted
        was_interrupted = True
        signal.signal(signal.SIGINT, usual)
        for pipe in pipes:
            with contextlib.suppress(OSError):  # reading from it will show that the worker has died
                pipe.send(_STOP)

    signal.signal(signal.SIGINT, stop)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
    if was_interrupted:
        raise KeyboardInterrupt


def _reports(pipes: list[Connection]) -> Iterator[dict[str, object]]:
    """What the workers send until each says that it is done."""
    busy = list(pipes)
    while busy:
        for pipe in cast(list[Connection], wait(busy)):
            try:
                message = pipe.recv()
            except EOFError:
                raise LoadError("a worker process died; see its error above") from None
            if isinstance(message, LoadError):
                raise message
            if message == _DONE:
                busy.remove(pipe)
            else:
                yield message


@contextlib.contextmanager
def logged_on(plan: LoadPlan) -> Iterator[Workers]:
    """Start the workers and log every session on; log out and stop them afterwards."""
    context = multiprocessing.get_context("spawn")
    count = min(plan.processes, len(plan.logins))
    shares = [range(number, len(plan.logins), count) for number in range(count)]
    pipes = []
    processes = []
    try:
        for indexes in shares:
            ours, theirs = context.Pipe()
            worker = context.Process(target=_work, args=(plan, indexes, theirs), daemon=True)
            worker.start()
            processes.append(worker)
            theirs.close()
            pipes.append(ours)
        list(_reports(pipes))
        yield Workers(pipes, [len(indexes) for indexes in shares])
        for pipe in pipes:
            pipe.send(None)
        for process in processes:
            process.join(5)
    finally:
        for process in processes:
            process.kill()
            process.join()
        for pipe in pipes:
            pipe.close()
