"""Small line plots as SVG, with nothing to load."""

import math
from collections.abc import Callable, Mapping, Sequence
from html import escape
from itertools import pairwise

Points = Sequence[tuple[float, float]]

_WIDTH, _HEIGHT = 720, 280
_LEFT, _RIGHT, _TOP, _BOTTOM = 72, 32, 40, 44
_COLOURS = ("#2a78d6", "#d9730d", "#1f9d6b", "#9b59b6")
_INK = "#7a828c"  # readable on light and dark


def short_number(value: float) -> str:
    for size, suffix in ((1e6, "M"), (1e3, "k")):
        if value >= size:
            return f"{value / size:.3g}{suffix}"
    return f"{value:.3g}"


def percentile_axis(percentile: float) -> float:
    """Each further nine takes the same width."""
    return -math.log10(1 - percentile / 100)


def percentile_plot(title: str, curves: Mapping[str, Points]) -> str:
    """Each curve is (percentile, microseconds)."""
    highest = max(x for points in curves.values() for x, _ in points)
    marks = [0, *(upper for lower, upper in pairwise((0, 90, 99, 99.9, 99.99, 99.999)) if lower < highest)]
    ticks = [(percentile_axis(each), f"{each:g}%") for each in marks]
    lines = {name: [(percentile_axis(x), y) for x, y in points] for name, points in curves.items()}
    return line_plot(title, "percentile", "microseconds", lines, x_ticks=ticks, logarithmic=True)


def line_plot(
    title: str,
    x_name: str,
    y_name: str,
    lines: Mapping[str, Points],
    *,
    x_ticks: Sequence[tuple[float, str]] = (),
    logarithmic: bool = False,
) -> str:
    points = [point for line in lines.values() for point in line] or [(1, 1)]
    x_ticks = x_ticks or [(x, short_number(x)) for x in _even_ticks(max(x for x, _ in points))]
    heights = [y for _, y in points]
    y_ticks = _decades(min(heights), max(heights)) if logarithmic else _even_ticks(max(heights))
    place_x = _scale(x_ticks[0][0], x_ticks[-1][0], _LEFT, _WIDTH - _RIGHT, False)
    place_y = _scale(y_ticks[0], y_ticks[-1], _HEIGHT - _BOTTOM, _TOP, logarithmic)
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img" fill="{_INK}" '
        f'font-family="system-ui, sans-serif" font-size="12"><title>{escape(title)}</title>',
        _text(0, 16, title, 'font-size="14" font-weight="600"'),
        _text((_LEFT + _WIDTH) / 2, _HEIGHT - 4, x_name, 'text-anchor="middle"'),
        _text(-_HEIGHT / 2, 14, y_name, 'text-anchor="middle" transform="rotate(-90)"'),
    ]
    for y in y_ticks:
        parts.append(f'<path d="M{_LEFT} {place_y(y):.1f}H{_WIDTH - _RIGHT}" stroke="{_INK}" stroke-opacity=".25"/>')
        parts.append(_text(_LEFT - 8, place_y(y) + 4, short_number(y), 'text-anchor="end"'))
    parts += [_text(place_x(x), _HEIGHT - _BOTTOM + 18, label, 'text-anchor="middle"') for x, label in x_ticks]
    for index, (name, line) in enumerate(lines.items()):
        colour = _COLOURS[index % len(_COLOURS)]
        path = " ".join(f"{place_x(x):.1f},{place_y(y):.1f}" for x, y in line)
        parts.append(f'<polyline points="{path}" fill="none" stroke="{colour}" stroke-width="2"/>')
        if len(line) <= 30:
            parts += [f'<circle cx="{place_x(x):.1f}" cy="{place_y(y):.1f}" r="3" fill="{colour}"/>' for x, y in line]
        if len(lines) > 1:
            parts.append(_text(_LEFT + 8, _TOP + 16 + 16 * index, name, f'fill="{colour}" font-weight="600"'))
    return "\n".join([*parts, "</svg>"])


def _text(x: float, y: float, words: str, attributes: str) -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" {attributes}>{escape(words)}</text>'


def _even_ticks(highest: float) -> list[float]:
    power = 10 ** math.floor(math.log10(max(highest, 1) / 5))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor * 5 >= highest)
    return [step * count for count in range(max(math.ceil(highest / step), 1) + 1)]


def _decades(lowest: float, highest: float) -> list[float]:
    first = math.floor(math.log10(max(lowest, 1)))
    return [10.0**power for power in range(first, max(math.ceil(math.log10(max(highest, 1))), first + 1) + 1)]


def _scale(low: float, high: float, start: float, end: float, logarithmic: bool) -> Callable[[float], float]:
    def bend(value: float) -> float:
        return math.log10(max(value, low)) if logarithmic else value

    return lambda value: start + (end - start) * (bend(value) - bend(low)) / (bend(high) - bend(low))
