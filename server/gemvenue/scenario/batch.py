"""Runs scenarios one after another, each on a venue of its own or all on one that is running, and prints as it goes."""

from contextlib import AsyncExitStack, aclosing, suppress
from dataclasses import dataclass
from http.client import HTTPException
from pathlib import Path

from gemvenue.clients.operator import Operator
from gemvenue.config import load_config
from gemvenue.config.environment import variable_for
from gemvenue.inputs.problems import InputError, Problem, printable
from gemvenue.runtime.announcing import ReadyFile
from gemvenue.runtime.errors import StartError
from gemvenue.runtime.sockets import ClientSocket
from gemvenue.runtime.venue import Venue
from gemvenue.scenario.program import Program
from gemvenue.scenario.reading import Scenario
from gemvenue.scenario.report import verdict
from gemvenue.scenario.runner import Result, Runner
from gemvenue.scenario.stage import Stage
from gemvenue.testing import AsyncVenue
from gemvenue.testing.api import Api, ApiError, AsyncApi
from gemvenue_gateway.messages.protocols import Protocol

_LONGEST_CALL_SECONDS = 3_600  # an advance through days of a simulated market


@dataclass(frozen=True, kw_only=True)
class Options:
    running: tuple[str, int] | None = None  # the HTTP address of a venue to use
    token: str = ""
    config: Path | None = None
    client: str = ""  # else the scenario's own, else CLIENT
    port: int = 9878
    timeout_ms: int | None = None
    command: str = ""  # starts the user's client
    ready_file: Path | None = None

    def client_of(self, scenario: Scenario) -> str:
        return self.client or scenario.client or "CLIENT"

    def expects_client(self, scenario: Scenario) -> bool:
        return scenario.waits_for_client or bool(self.command) or self.ready_file is not None


class _OwnVenue(AsyncVenue):
    """A scenario's venue. The requests of the user's client wait until the scenario is ready for them."""

    awaited = ""  # that client's session
    _held: tuple[ClientSocket, ...] = ()

    async def _open(self, server: Venue) -> None:
        server.batches.throttle(True)
        await server.start()
        if self.awaited:
            await server.perform(lambda: server.armed.pause(self.awaited, True))
        server.batches.throttle(False)

    async def let_client_in(self) -> None:
        await self.server.perform(lambda: self.server.armed.pause(self.awaited, False))

    def hold_connections(self, listener: str) -> None:
        """Leave that listener's new connections unread. With no name, let in those that wait."""

        def hold(client: ClientSocket) -> None:
            if client.listener.startswith(listener):
                client.hold(True)
                self._held += (client,)

        self.server.sockets.on_added = hold if listener else None
        if not listener:
            for client in self._held:
                client.hold(False)
            self._held = ()


def _show(text: str) -> None:
    print(text, flush=True)


def _own_venue(scenario: Scenario, options: Options) -> _OwnVenue:
    path, client = options.config or scenario.config, options.client_of(scenario)
    try:
        if not options.expects_client(scenario):
            return _OwnVenue(path, scenario.settings)
        config = load_config(path, {variable_for(key): value for key, value in scenario.settings.items()})
        protocol = next((each.protocol for each in config.sessions if each.name == client), Protocol.FIX)
        venue = _OwnVenue(path, {f"listen.{protocol}": options.port, **scenario.settings})
        venue.awaited = client
        return venue
    except InputError as error:
        lines = {variable_for(key): line for key, line in scenario.setting_lines.items()}
        raise InputError(
            *(
                Problem(str(scenario.path), each.text, lines[each.source]) if each.source in lines else each
                for each in error.problems
            )
        ) from None


async def run_all(scenarios: list[Scenario], options: Options) -> list[Result]:
    """Raises InputError for a wrong config, before anything has run, and for a venue that cannot be reached."""
    results = []
    async with AsyncExitStack() as stack:
        venues: list[_OwnVenue | None] = []
        for scenario in scenarios:
            venues.append(venue := None if options.running else _own_venue(scenario, options))
            if venue is not None:
                stack.push_async_callback(venue.close)
        for scenario, venue in zip(scenarios, venues, strict=True):
            ready = ReadyFile(options.ready_file)
            ready.remove_stale()
            try:
                results += await _run(scenario, venue, options, ready)
            except StartError as error:
                raise InputError(Problem("", str(error))) from None
            finally:
                ready.remove()
            if venue is not None:
                await venue.close()
    return results


async def _run(scenario: Scenario, venue: _OwnVenue | None, options: Options, ready: ReadyFile) -> list[Result]:
    if venue is None:
        assert options.running is not None
        (host, port), token = options.running, options.token
    else:
        try:
            await venue.start()
        except StartError as error:
            hint = "; --port sets the client's port" if options.expects_client(scenario) else ""
            raise InputError(Problem(str(scenario.path), f"{error}{hint}")) from None
        host, port, token = venue.host, venue.ports["http"], venue.config.http.token
    api = AsyncApi(Api(host, port, token, _LONGEST_CALL_SECONDS))
    client = options.client_of(scenario)
    stage = Stage(Operator(api.request), host, client, lambda prompt: _show(f"     >  {printable(prompt)}"))
    if venue is not None:
        stage.hold_connections = venue.hold_connections
    program = Program(options.command) if options.command else None
    runner = Runner(scenario, stage, options.timeout_ms, program)

    async def on_waiting() -> None:
        ports = stage.venue["ports"]
        if venue is not None:
            await venue.let_client_in()
        ready.write({"host": host, "ports": ports})
        if program is not None:
            variables = {f"GEMVENUE_{name.upper()}_PORT": str(number) for name, number in ports.items()}
            program.start({"GEMVENUE_HOST": host, "GEMVENUE_CLIENT": client, **variables})

    if options.expects_client(scenario):
        stage.on_waiting, stage.is_patient = on_waiting, True
    try:
        await runner.prepare(is_new=venue is not None)
    except ApiError as error:
        remedy = "check --url and --token"
        raise InputError(Problem("", f"{host}:{port} refuses the run ({str(error)[:200]}); {remedy}")) from None
    except (HTTPException, OSError, ValueError) as error:
        remedy = "start `gemvenue serve`, and check --url"
        raise InputError(Problem("", f"no venue answers at {host}:{port} ({str(error)[:200]}); {remedy}")) from None
    _show(printable(scenario.path.stem))
    if options.expects_client(scenario):
        stage.say(await _where_to_connect(stage))
    results = []
    async with aclosing(runner.results()) as checks:
        async for result in checks:
            results.append(result)
            _show("\n        ".join([verdict(result), *result.failure]))
    return results


async def _where_to_connect(stage: Stage) -> str:
    protocol = Protocol.FIX.value
    with suppress(ApiError):  # it is a guest
        protocol = (await stage.operator.session(stage.client))["protocol"]
    place = f"{protocol.upper()} is at {stage.host}:{stage.venue['ports'].get(protocol)}"
    if protocol == Protocol.FIX:
        return f"{place}, for SenderCompID {stage.client} and TargetCompID {stage.venue['comp_id']}."
    return f"{place}, for the username {stage.client}."
