"""`gemvenue load`."""

import json
import sys
from dataclasses import fields, replace
from enum import StrEnum
from functools import partial
from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from gemvenue.config import demo_config, load_config
from gemvenue.engine.book.increments import Grid
from gemvenue.inputs.problems import printable, suggest
from gemvenue.load import flood as floods
from gemvenue.load.chain import Chain
from gemvenue.load.delivery import Delivery
from gemvenue.load.plan import LoadError, LoadPlan, Login, Shares
from gemvenue.load.report import as_page, as_text
from gemvenue.load.run import FloodSchedule, LoadSchedule, Thresholds, run_load
from gemvenue.load.venues import Place, locate, logins, subscriber_logins, target_around
from gemvenue_gateway.messages.codes import Increments
from gemvenue_gateway.messages.prices import DOLLAR
from gemvenue_gateway.messages.protocols import Protocol
from gemvenue_gateway.messages.setup import FixVersion

_FLOOD_RATE = 1_000
_LONGEST_SECONDS = 86_400
_UNCOMPILED = (
    "the venue runs as plain Python, which is far slower than its compiled build: "
    "run `make install` where there is a C compiler, and start the venue again"
)
_BY_ORDERS = (
    f"this flood came from single orders in at most {floods.MOST_SERIES} series. For bulk quotes across the chain, "
    'give the venue a free [[session]] with protocol = "sqf" whose firm is a market maker in open series'
)


class Wire(StrEnum):
    FIX = "fix"
    OTTO = "otto"
    SQF = "sqf"


class Orders(StrEnum):
    BARE = "bare"
    BROKER = "broker"


def command(
    context: typer.Context,
    config: Annotated[Path | None, Option(help="The venue's config; else the built-in demo's.")] = None,
    ready_file: Annotated[Path | None, Option(help="The venue's ready file; else the ports of its config.")] = None,
    seconds: Annotated[
        float, Option(help="How long to send; with --ramp, per step.", min=0.01, max=_LONGEST_SECONDS)
    ] = 10,
    rate: Annotated[float, Option(help="Requests per second over all sessions; 0 is flat out.", min=0, max=1e8)] = 0,
    ramp: Annotated[bool, Option("--ramp", help="Search for the highest rate that is kept up with.")] = False,
    count: Annotated[int, Option(help="Stop after this many requests.", min=0)] = 0,
    protocol: Annotated[list[Wire] | None, Option(help="May be repeated; else the first on offer.")] = None,
    sessions: Annotated[int, Option(help="How many sessions; else all of the protocol's.", min=0, max=10_000)] = 0,
    sender: Annotated[list[str] | None, Option(help="A session to use, by name; may be repeated.")] = None,
    processes: Annotated[int, Option(help="Worker processes to share the sessions among.", min=1, max=256)] = 1,
    mix: Annotated[str, Option(help="Weights of rest, cross, cancel, replace, quote.")] = "rest=60,cross=20,cancel=20",
    orders: Annotated[
        Orders, Option(help="A broker's have accounts, clearing details and some instructions.")
    ] = Orders.BARE,
    seed: Annotated[int, Option(help="The same seed sends the same requests.", min=0, max=2**31)] = 1,
    series: Annotated[
        int, Option(help="How many series to spread over; a flood of quotes takes all unless told.", min=1, max=100_000)
    ] = 100,
    window: Annotated[int, Option(help="Flat out: unanswered requests per session.", min=1, max=100_000)] = 256,
    block: Annotated[int, Option(help="Quotes per SQF block.", min=1, max=200)] = 100,
    depth: Annotated[int, Option(help="Hold the book near this many contracts a side; 0 lets it grow.", min=0)] = 0,
    subscribers: Annotated[int, Option(help="FIX sessions that watch the traded series.", min=0, max=1_000)] = 0,
    subscriber_depth: Annotated[int, Option(help="Price levels that they take; 0 is all.", min=0, max=1_000)] = 1,
    timeout: Annotated[float, Option(help="Seconds of silence before requests are lost.", min=0.1, max=600)] = 10,
    flood: Annotated[floods.Flood | None, Option(help="Make the venue send these to your client at --rate.")] = None,
    burst: Annotated[int, Option(help="With --flood: send this many at once, averaging --rate.", min=0, max=10**8)] = 0,
    against: Annotated[str, Option(help="With --flood fills: your client's session.")] = "",
    connect: Annotated[str, Option(help="HOST:PORT of any FIX acceptor, instead of a gemvenue.")] = "",
    target: Annotated[str, Option(help="With --connect: TargetCompID.")] = "GMNI",
    fix_version: Annotated[FixVersion, Option(help="With --connect: BeginString.")] = FixVersion.FIX_42,
    password: Annotated[str, Option(help="With --connect: the password.", envvar="GEMVENUE_PASSWORD")] = "",
    symbol: Annotated[list[str] | None, Option(help="A series or class to trade; may be repeated.")] = None,
    max_p99_us: Annotated[float | None, Option(help="Fail above this p99; with --ramp, sets the knee.", min=0)] = None,
    min_throughput: Annotated[float | None, Option(help="Fail below this many answers per second.", min=0)] = None,
    max_rejects: Annotated[int | None, Option(help="Fail above this many rejects.", min=0)] = None,
    json_file: Annotated[Path | None, Option("--json", help="Write the result as JSON.")] = None,
    html_file: Annotated[Path | None, Option("--html", help="Write a self-contained report.")] = None,
    quiet: Annotated[bool, Option("--quiet", help="Show no progress.")] = False,
) -> None:
    """Load-test a running gemvenue, or any FIX acceptor that you name.

    FIX logons reset the sessions' sequence numbers. Exit status is 1 if a request is lost, the rate is not kept or a
    threshold is missed, and 2 if the test cannot run.
    """
    try:
        shares = _shares(mix)
        for path in filter(None, (json_file, html_file)):
            if path.is_dir() or not path.absolute().parent.is_dir():
                raise LoadError(f"cannot write {path}; name a file in a folder that exists")
        if flood is not None and (connect or ramp):
            raise LoadError("--flood works through a gemvenue at a fixed rate; leave out --connect and --ramp")
        if flood is not None and orders is Orders.BROKER:
            raise LoadError("a flood chooses its own requests; leave out --orders")
        if burst and flood is None:
            raise LoadError("--burst shapes a flood; add --flood market-data or --flood fills")
        if burst and count % burst:
            raise LoadError(f"--count {count} would cut a burst short; give a multiple of --burst {burst}")
        schedule = LoadSchedule(seconds=seconds, rate=rate, count=count, ramp=ramp)
        if connect and subscribers:
            raise LoadError("--subscribers needs a gemvenue; leave out --connect")
        watching, warnings, chain = [], [], None
        if connect:
            chosen = _foreign(connect, sender or [], target, fix_version, password, symbol or [])
        else:
            settings = demo_config() if config is None else load_config(config)
            places = locate(settings, ready_file)
            if any(place.is_uncompiled() for place in places):
                warnings.append(_UNCOMPILED)
            protocols = [Protocol.FIX] if flood else [Protocol(each) for each in protocol or ()]
            wanted = sessions or (1 if flood else 0)
            may_quote = flood is floods.Flood.MARKET_DATA and (not protocol or Wire.SQF in protocol)
            if may_quote:
                source = context.get_parameter_source("series")
                most = 0 if source is not None and source.name == "DEFAULT" else series
                chain = Chain(places, sender or [], sessions, symbol or (), most, seed)
                if not chain.logins:
                    chain = None
                    warnings.append(_BY_ORDERS)
            if chain is not None:
                chosen = chain.logins
            else:
                chosen = [
                    login
                    for place in places
                    for login in logins(place, protocols, sender or [], wanted, series, against, symbol or ())
                ]
            if not chosen:
                raise LoadError("the config lists no such series; `gemvenue check --series` prints those that it has")
            watching = [login for place in places for login in subscriber_logins(place, chosen, subscribers)]
            if flood is not None:
                flooding = replace(_flood(flood, places, chosen, chain, against), burst=burst)
                schedule = replace(schedule, rate=rate or burst or _FLOOD_RATE, flood=flooding)
        if orders is Orders.BROKER and all(login.protocol is Protocol.SQF for login in chosen):
            raise LoadError("SQF sends no orders; leave out --orders, or add --protocol fix or --protocol otto")
        if shares.quote and not any(each.quotable for login in chosen for each in login.targets):
            raise LoadError("no session can quote; name a market maker's with --sender, or leave quote out of --mix")
        plan = LoadPlan(
            logins=tuple(chosen),
            shares=shares,
            broker=orders is Orders.BROKER,
            cycles=chain is not None,
            subscribers=tuple(watching),
            subscriber_depth=subscriber_depth,
            seed=seed,
            processes=processes,
            window=window,
            block=block,
            depth=depth,
            timeout=timeout,
        )
        thresholds = Thresholds(p99_us=max_p99_us, throughput=min_throughput, rejects=max_rejects)
        result = run_load(plan, schedule, thresholds, quiet)
        result["warnings"] += warnings
        print(as_text(result))
        if json_file is not None:
            json_file.write_text(json.dumps(result, indent=2) + "\n", encoding="utf-8")
        if html_file is not None:
            html_file.write_text(as_page(result), encoding="utf-8")
    except (LoadError, OSError) as error:
        print(printable(str(error)), file=sys.stderr)
        raise typer.Exit(2) from None
    raise typer.Exit(1 if result["failed"] else 0)


def _shares(mix: str) -> Shares:
    weights = dict.fromkeys((field.name for field in fields(Shares)), 0)
    for part in mix.split(","):
        name, _, weight = (word.strip() for word in part.partition("="))
        if name not in weights:
            raise LoadError(f"--mix has no kind {name!r}; {suggest(name, weights)}")
        if not (weight.isascii() and weight.isdigit() and len(weight) <= 4):
            raise LoadError(f"--mix needs a weight from 0 to 9999 for {name}, as in {name}=20")
        weights[name] = int(weight)
    if not any(weights.values()):
        raise LoadError("--mix needs a weight above 0, as in rest=60,cross=20,cancel=20")
    return Shares(**weights)


def _foreign(
    address: str, senders: list[str], venue: str, version: FixVersion, password: str, symbols: list[str]
) -> list[Login]:
    host, _, port = address.rpartition(":")
    if not (host and port.isascii() and port.isdigit() and 0 < int(port) < 65_536):
        raise LoadError(f"--connect is {address!r}; write it as HOST:PORT, such as 127.0.0.1:9878")
    if not senders or not symbols:
        raise LoadError("--connect needs at least one --sender and one --symbol")
    if not all(word.isascii() and word.isprintable() for word in (venue, *senders, *symbols)):
        raise LoadError("CompIDs and symbols must be printable ASCII")
    targets = tuple(target_around(name, DOLLAR, Grid(Increments.NICKEL)) for name in symbols)
    login = partial(Login, protocol=Protocol.FIX, host=host.strip("[]"), port=int(port), venue=venue, targets=targets)
    return [login(name=name, version=version, password=password) for name in dict.fromkeys(senders)]


def _flood(
    kind: floods.Flood, places: list[Place], chosen: list[Login], chain: Chain | None, against: str
) -> FloodSchedule:
    schedule = partial(FloodSchedule, kind=kind.value, delivery=Delivery(places, {login.name for login in chosen}))
    if chain is not None:
        return schedule(aim=chain.aim, series=sum(len(login.targets) for login in chosen))
    if any(login.protocol is not Protocol.FIX for login in chosen):
        raise LoadError("--flood needs a FIX session, or for market-data a maker's SQF session; name one with --sender")
    if kind is floods.Flood.MARKET_DATA:
        targets = chosen[0].targets[: floods.MOST_SERIES]
        return schedule(aim=partial(floods.best_bids, places[0], targets), series=len(targets))
    if not against:
        raise LoadError("--flood fills needs --against, with the name of your client's session")
    if not floods.resting_orders(places[0], against):
        raise LoadError(f"session {against} has no open limit order; have it rest a large one at the best price first")
    return schedule(aim=partial(floods.resting_orders, places[0], against), series=1, against=against)
