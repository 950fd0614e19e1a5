"""`gemvenue report`."""

import http.client
import json
import os
import sys
from contextlib import closing
from pathlib import Path
from typing import Annotated
from urllib.parse import quote, urlencode, urlsplit

import typer

from gemvenue.api.reports.catalogue import REPORTS
from gemvenue.api.reports.formats import Format
from gemvenue.api.reports.quoter import writing as quoter
from gemvenue.api.reports.quoter.writing import QuoterFormat
from gemvenue.api.reports.writing import written_report
from gemvenue.cli.options import check_token
from gemvenue.cli.stored import print_parts, reading
from gemvenue.cli.stored_venue import StoredVenue
from gemvenue.config import load_config
from gemvenue.config.model import Config
from gemvenue.inputs.problems import InputError, Problem, printable

_QUOTER_LINE = f"{quoter.NAME:14}{quoter.DESCRIPTION}"
_CHUNK = 65_536
_CONNECT_SECONDS = 10
_CONNECTIONS: dict[str, type[http.client.HTTPConnection]] = {
    "http": http.client.HTTPConnection,
    "https": http.client.HTTPSConnection,
}


def command(
    name: Annotated[str, typer.Argument(help="The report. Leave it out to list them.")] = "",
    first: Annotated[str, typer.Option("--from", help="The first trading day; else the earliest.")] = "",
    last: Annotated[str, typer.Option("--to", help="The last trading day; else today.")] = "",
    firm: Annotated[str, typer.Option(help="Only this member.")] = "",
    form: Annotated[
        QuoterFormat, typer.Option("--format", help="How to write it. Only quoter has html.", case_sensitive=False)
    ] = QuoterFormat.TABLE,
    url: Annotated[str, typer.Option(help="The venue's HTTP address.")] = "http://127.0.0.1:8080",
    token: Annotated[str, typer.Option(help="Its bearer token, if it has one.", envvar="GEMVENUE_HTTP__TOKEN")] = "",
    data_dir: Annotated[Path | None, typer.Option(help="Read this data directory, not a venue.", metavar="DIR")] = None,
    config: Annotated[
        Path | None, typer.Option(help="With --data-dir: the config, for its fees.", metavar="FILE")
    ] = None,
    table: Annotated[str, typer.Option(help="With quoter: only this one of its tables, such as fills.")] = "",
) -> None:
    """Print a report from a running venue or a data directory.

    The reports are obligations, late-quotes, small-orders, professional, blotter and positions, and a replay's quoter.
    Exit status is 1 if no venue answers or the report is cut short, and 2 if the request is refused.
    """
    if name == quoter.NAME and first and last and first != last:
        raise typer.BadParameter("the quoter's report is of one day; name it with --from alone")
    if name != quoter.NAME and (table or form is QuoterFormat.HTML):
        raise typer.BadParameter("only the quoter's report has --table and --format html")
    if data_dir is not None:
        _print_stored(data_dir, config, name, first, last, firm, form, table)
        return
    if config is not None:
        raise typer.BadParameter("a running venue has its own; give --data-dir too", param_hint="--config")
    check_token(token)
    route, asked = f"/api/reports/{quote(name, '', errors='replace')}", {"from": first, "to": last}
    if name == quoter.NAME:
        route, asked = "/api/replay/report", {"table": table, "date": first or last}
    query = urlencode({**asked, "firm": firm, "format": form.value}, errors="replace")
    try:
        with closing(_connect(url)) as connection:
            path = urlsplit(url).path.rstrip("/") + (f"{route}?{query}" if name else "/api/reports")
            connection.request("GET", path, headers={"Authorization": f"Bearer {token}"} if token else {})
            response = connection.getresponse()
            if response.status != http.HTTPStatus.OK:
                raise InputError(Problem("", _cause(response, url)))
            for warning in response.headers.get_all("Warning", []):
                _warn(warning.removeprefix("299 gemvenue ").strip('"'))
            _copy(response) if name else _list(response)
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except http.client.IncompleteRead:
        print("The report was cut short by a stop, a reset or a new day: run it again.", file=sys.stderr)
        raise typer.Exit(1) from None
    except (OSError, UnicodeError, json.JSONDecodeError, http.client.HTTPException) as error:
        cause = printable(f"No venue answers at {url} ({error})")
        print(f"{cause}: start `gemvenue serve`, or give the address of its HTTP port as --url.", file=sys.stderr)
        raise typer.Exit(1) from None


def _warn(text: str) -> None:
    print(f"warning: {printable(text)}", file=sys.stderr)


def _print_stored(
    data_dir: Path, config: Path | None, name: str, first: str, last: str, firm: str, form: QuoterFormat, table: str
) -> None:
    if not name:
        for report in REPORTS.values():
            print(f"{report.name:14}{report.description}")
        print(_QUOTER_LINE)
        return
    if name in ("positions", quoter.NAME) and config is None:
        print("Fees are taken as 0: give --config to have them charged.", file=sys.stderr)
    with reading():
        settings = Config() if config is None else load_config(config)
        venue = StoredVenue(data_dir, settings)
        if name == quoter.NAME:
            print_parts(quoter.quoter_report(venue, settings.fees, firm, form, table, date=first or last))
        else:
            print_parts(written_report(venue, name, first, last, firm, Format(form.value), _warn))


def _connect(url: str) -> http.client.HTTPConnection:
    try:
        parts = urlsplit(url)
        connection = _CONNECTIONS[parts.scheme](parts.hostname or "", parts.port, timeout=_CONNECT_SECONDS)
    except (KeyError, ValueError):
        raise typer.BadParameter("write it as http://127.0.0.1:8080", param_hint="--url") from None
    connection.connect()
    connection.sock.settimeout(None)  # a scan of many days may be silent for long
    return connection


def _cause(response: http.client.HTTPResponse, url: str) -> str:
    try:
        return str(json.loads(response.read(_CHUNK))["cause"])
    except (ValueError, KeyError, TypeError):
        return f"{url} answered {response.status}, and not as a venue does: check --url"


def _copy(response: http.client.HTTPResponse) -> None:
    while chunk := response.read1(_CHUNK):
        sys.stdout.buffer.write(chunk)
    sys.stdout.buffer.flush()


def _list(response: http.client.HTTPResponse) -> None:
    for report in json.load(response)["reports"]:
        print(f"{report['name']:14}{report['description']}")
    print(_QUOTER_LINE)
