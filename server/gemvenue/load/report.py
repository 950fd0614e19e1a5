"""A load test's result as text and as one self-contained page."""

from html import escape
from typing import Any

from gemvenue.inputs.problems import printable
from gemvenue.load.delivery import is_lower_bound
from gemvenue.load.plots import line_plot, percentile_plot

_SAMPLES_BEYOND = 10  # a percentile is plotted only if this many samples lie above it
_STYLE = """
:root { color-scheme: light dark; font: 15px/1.5 system-ui, sans-serif }
body { max-width: 760px; margin: 2rem auto; padding: 0 1rem }
table { border-collapse: collapse; width: 100%; margin: 1rem 0 2rem }
th, td { padding: .3rem .5rem; border-bottom: 1px solid #8884; text-align: left; font-weight: normal }
td { text-align: right; font-variant-numeric: tabular-nums }
p.warning { border-left: 4px solid #d9730d; padding: .4rem .8rem; background: #d9730d22 }
svg { margin-bottom: 2rem }
"""


def _delivered_rows(result: dict[str, Any]) -> list[tuple[str, str]]:
    def rated(count: int, per_second: float) -> str:
        return f"{count:,} at {per_second:,.0f} /s"

    flood, delivered = result["flood"], result["delivered"]
    parts = [("delivered", delivered)]
    parts += [(f"{name} feed", part) for name, part in delivered["feeds"].items()]
    parts += [(f"to {name}", part) for name, part in delivered["sessions"].items()]
    rows = [(name, rated(part["messages"], part["per_second"])) for name, part in parts]
    if is_lower_bound(delivered):
        rows = [(name, f"at least {text}") for name, text in rows]
    rows.append((f"{flood['by']} taken", f"{result['acknowledged'] - result['rejected']:,}"))
    if flood["burst"]:
        rows.append(("slowest burst", f"{result['max_us'] / 1_000:,.1f} ms"))
    return rows


def _rows(result: dict[str, Any]) -> list[tuple[str, str]]:
    if "flood" in result:
        return _delivered_rows(result)
    rows = [(name, f"{result[name]:,}") for name in ("sent", "acknowledged", "rejected", "lost", "fills")]
    rows += [(name, f"{result[name]:,}") for name in ("unsent", "quotes", "subscribers", "updates") if result[name]]
    rows.append(("throughput", f"{result['throughput']:,.0f} /s"))
    if "knee" in result:
        rows.append(("knee", f"{result['knee']:,.0f} /s"))
    for name, key in (("p50", "p50_us"), ("p90", "p90_us"), ("p99", "p99_us"), ("p99.9", "p999_us"), ("max", "max_us")):
        rows.append((f"latency {name}", f"{result[key]:,.1f} us"))
    return rows


def _heading(result: dict[str, Any]) -> str:
    pace = f"{result['target_rate']:,.0f} /s" if result["target_rate"] else result["mode"]
    if flood := result.get("flood"):
        bursts = f" in bursts of {flood['burst']:,}" if flood["burst"] else ""
        source = f"{flood['by']} in {flood['series']:,} series"
        return f"A flood of {flood['kind']} from {source}, {pace}{bursts}, {result['seconds']:.1f} s"
    return f"{result['sessions']} {'/'.join(result['protocols']).upper()} session(s), {pace}, {result['seconds']:.1f} s"


def _circumstances(result: dict[str, Any]) -> list[tuple[str, str]]:
    mix = ",".join(f"{kind}={weight}" for kind, weight in result["mix"].items())
    return [
        ("started", result["started"]),
        ("target", ", ".join(result["targets"])),
        ("generator", f"gemvenue {result['gemvenue']}"),
        *([] if "flood" in result else [("mix", mix), ("orders", result["orders"])]),
        ("seed", str(result["seed"])),
    ]


def _rejects(result: dict[str, Any]) -> list[tuple[str, str]]:
    """Rejects that differ only in their ids and figures are counted together, and shown by the first of them."""
    examples = result["reject_examples"]
    return [(examples.get(reason, reason), f"{count:,}") for reason, count in result["rejects"].items()]


def _supported(percentile: float, samples: int) -> bool:
    return percentile <= 50 or samples * (100 - percentile) / 100 >= _SAMPLES_BEYOND - 1e-6


def _latency_over_time(rows: list[dict[str, Any]]) -> str:
    curves = {
        name: [(row["second"], row[f"{name}_us"]) for row in rows if name != "p99" or _supported(99, row["answers"])]
        for name in ("max", "p99", "p50")
    }
    shown = {name: points for name, points in curves.items() if points}
    return line_plot("Latency over time", "seconds", "microseconds", shown, logarithmic=True)


def as_text(result: dict[str, Any]) -> str:
    about = ", ".join(f"{name} {value}" for name, value in _circumstances(result))
    width = max(18, *(len(value) for _, value in _rows(result)))
    lines = [_heading(result), f"  {about}", *(f"  {name:<14}{value:>{width}}" for name, value in _rows(result))]
    lines += [f"  rejected {count}, such as: {text}" for text, count in _rejects(result)]
    lines += [f"warning: {text}" for text in result["warnings"]]
    lines += [f"FAILED: {text}" for text in result["failed"]]
    return "\n".join(map(printable, lines))


def _plots(result: dict[str, Any]) -> list[str]:
    if "flood" in result:
        points = result["delivered"]["timeline"] or [(1, result["delivered"]["per_second"])]
        return [line_plot("Delivered", "seconds", "messages per second", {"delivered": points})]
    timeline = [(second + 1.0, float(count)) for second, count in enumerate(result["per_second"])]
    percentiles = [each for each in result["percentiles_us"] if _supported(each[0], result["acknowledged"])]
    return [
        line_plot("Throughput", "seconds", "answers per second", {"answered": timeline or [(1, result["throughput"])]}),
        _latency_over_time(result["latency_per_second"]),
        percentile_plot("Latency", {"latency": percentiles}),
    ]


def as_page(result: dict[str, Any]) -> str:
    note = "" if "flood" in result else result["latency_from"]
    parts = [
        f'<!doctype html><html lang="en"><meta charset="utf-8"><title>gemvenue load</title><style>{_STYLE}</style>',
        f"<h1>Load test</h1><p>{escape(_heading(result))}. {escape(note)}</p>",
        *(f'<p class="warning">Failed: {escape(text)}</p>' for text in result["failed"]),
        *(f'<p class="warning">{escape(text)}</p>' for text in result["warnings"]),
        _table(_circumstances(result)),
        _table(_rows(result)),
        *_plots(result),
    ]
    if "steps" in result:
        steps = sorted(result["steps"], key=lambda step: step["target_rate"])
        curves = {name: [(step["target_rate"], step[f"{name}_us"]) for step in steps] for name in ("p99", "p50")}
        parts.append(line_plot("Latency by rate", "requests per second", "microseconds", curves, logarithmic=True))
    if result["rejects"]:
        parts += ["<h2>Rejects, by the first of each kind</h2>", _table(_rejects(result))]
    return "\n".join([*parts, "</html>\n"])


def _table(rows: list[tuple[str, str]]) -> str:
    return "<table>" + "".join(f"<tr><th>{escape(name)}<td>{escape(value)}" for name, value in rows) + "</table>"
