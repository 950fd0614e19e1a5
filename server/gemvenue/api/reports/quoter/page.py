"""The quoter's report as one page that needs no other file. Its figures are readable without scripts."""

import json
from collections.abc import Iterable, Sequence
from datetime import datetime
from decimal import Decimal
from html import escape
from pathlib import Path
from string import Template
from typing import Any

from gemvenue.dates.eastern import eastern
from gemvenue_gateway.messages.time_units import SECOND

POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'"
_HERE = Path(__file__).parent
_UPLOT = _HERE.parents[1] / "console" / "vendor" / "uplot"
_MOST_PURGES = 50
_NONE = "\N{EN DASH}"
_ROLES = {"pmm": "Primary", "cmm": "Competitive", "preferred-cmm": "Preferred"}


def page(report: dict[str, Any]) -> str:
    """`report` is the JSON form."""
    summary, purges = report["summary"], report["purges"]
    span = f"{report['date']}, {_clock(report['from'])} to {_clock(report['to'])} US Eastern."
    notes = [span] if report["finished"] else [span, "The replay had not finished."]
    if summary["fills_left_out"]:
        notes.append(f"{summary['fills_left_out']:,} fills are left out, since the recording has no price for them.")
    if summary["unopened_series"]:
        notes.append(f"{summary['unopened_series']:,} series had not opened, and count in no figure while they waited.")
    plotted = {name: report[name] for name in ("profit", "markouts", "counterparty_markouts")}
    plotted["purges"] = [each["time"] for each in purges]
    return Template(_read(_HERE / "page.html")).substitute(
        policy=POLICY,
        firm=escape(report["firm"]),
        notes=escape(" ".join(notes)),
        figures=_figures(summary),
        counterparties=_table(
            ("Capacity", "Fills", "Contracts", "Profit"),
            [
                (each["capacity"], f"{each['fills']:,}", f"{each['contracts']:,}", _dollars(each["profit"]))
                for each in report["counterparties"]
            ],
        ),
        markouts=_table(
            ("After", "Contracts", "Total", "A contract"),
            [
                (
                    f"{each['seconds']} s",
                    f"{each['contracts']:,}",
                    *map(_dollars, (each["total"], each["per_contract"])),
                )
                for each in report["markouts"]
            ],
        ),
        obligations=_table(
            ("Role", "Quoted", "Required", "Met"),
            [
                (
                    _ROLES[each["role"]],
                    *map(_percent, (each["percent"], each["required_percent"])),
                    "Yes" if each["met"] else "No",
                )
                for each in report["obligations"]
            ],
        ),
        purges=_purges(purges),
        # No "<" is left, so nothing in the data can end its element.
        data=json.dumps(plotted).replace("<", "\\u003c"),
        style=_read(_UPLOT / "uPlot.min.css") + _read(_HERE / "page.css"),
        plotter=f"/*\n{_read(_UPLOT / 'LICENSE.txt')}*/\n{_read(_UPLOT / 'uPlot.iife.min.js')}",
        script=_read(_HERE / "page.js"),
    )


def _read(path: Path) -> str:
    return path.read_text("utf-8")


def _figures(summary: dict[str, Any]) -> str:
    figures = {
        "Profit after fees": _dollars(summary["profit"]),
        "Fees": _dollars(summary["fees"]),
        "Fills": f"{summary['fills']:,}",
        "Contracts": f"{summary['contracts']:,}",
        "Bid at the NBBO": _percent(summary["bid_at_nbbo_percent"]),
        "Offer at the NBBO": _percent(summary["ask_at_nbbo_percent"]),
        "Both at the NBBO": _percent(summary["both_at_nbbo_percent"]),
        "Purges": f"{summary['purges']:,}",
    }
    return "".join(f"<div><dt>{name}</dt><dd>{value}</dd></div>" for name, value in figures.items())


def _purges(purges: list[dict[str, str]]) -> str:
    rows = [(_clock(each["time"]), each["underlying"], each["reason"], each["text"]) for each in purges[:_MOST_PURGES]]
    table = _table(("Time", "Class", "Reason", "Detail"), rows, "words")
    if len(purges) > len(rows):
        return f"{table}<p>These are the first {len(rows)} of {len(purges):,}. The JSON and CSV have them all.</p>"
    return table


def _table(headings: tuple[str, ...], rows: Sequence[tuple[str, ...]], kind: str = "numbers") -> str:
    def line(tag: str, cells: Iterable[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    if not rows:
        return "<p>None.</p>"
    body = "".join(line("td", row) for row in rows)
    return f'<table class="{kind}"><thead>{line("th", headings)}</thead><tbody>{body}</tbody></table>'


def _dollars(text: str | None) -> str:
    if text is None:
        return _NONE
    amount = Decimal(text)
    return f"-${-amount:,.2f}" if amount < 0 else f"${amount:,.2f}"


def _percent(value: str | int | None) -> str:
    return _NONE if value is None else f"{value}%"


def _clock(time: str) -> str:
    return f"{eastern(int(datetime.fromisoformat(time).timestamp()) * SECOND):%H:%M:%S}"
