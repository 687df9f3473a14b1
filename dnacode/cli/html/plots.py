"""Draw charts as HTML. The shapes are inline SVG and the labels are not, so text keeps its size on a narrow screen."""

import math
from collections.abc import Callable, Mapping, Sequence
from html import escape
from typing import NamedTuple

# These colours, after Okabe and Ito, are safe for colour-blind readers.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#999999", "#cc79a7", "#e69f00", "#56b4e9")
HEIGHT = 100
BAR_WIDTH = 0.85
MAX_TICKS = 6
TICK_ROOM = 0.1  # This share of an open-ended axis is kept clear of ticks, for the label at its end.


class _Axis(NamedTuple):
    """The horizontal axis of a chart."""

    label: str
    width: float  # In the units of the shapes.
    ticks: Sequence[tuple[float, str]]  # The position and the text of each tick.
    # The ticks are names, which are set vertically since they are too many to lie side by side.
    has_names: bool = False


def bars(counts: Sequence[int], x_label: str, y_label: str, *, first: int = 0, is_open_ended: bool = False) -> str:
    """Return a histogram with a bar for each integer from `first` on.

    If it `is_open_ended`, the last bar is labelled as including all larger values.
    """
    top = _round_up(max(counts))
    shapes = "".join(
        _bar(i, count / top, COLOURS[0], f"{first + i}: {count:,}") for i, count in enumerate(counts) if count
    )
    axis = _integer_axis(x_label, range(first, first + len(counts)), is_open_ended)
    return _frame(shapes, axis, top, "{:,.0f}".format, y_label)


def named_bars(series: Mapping[str, Mapping[str, float]], x_label: str, y_label: str) -> str:
    """Return a bar chart with a named bar for each share, in the colour of its series."""
    items = [
        (*item, colour) for shares, colour in zip(series.values(), COLOURS, strict=False) for item in shares.items()
    ]
    top = _round_up(max(share for _, share, _ in items))
    shapes = (
        _bar(i, share / top, colour, f"{name}: {_percent(share)}") for i, (name, share, colour) in enumerate(items)
    )
    axis = _Axis(x_label, len(items), [(i + 0.5, name) for i, (name, _, _) in enumerate(items)], has_names=True)
    return _frame("".join(shapes), axis, top, _percent, y_label) + _legend(list(series))


def curve(points: Sequence[tuple[float, float]], x_label: str, y_label: str) -> str:
    """Return a line chart of one share against another, both from 0 to 1."""
    steps = MAX_TICKS - 1
    axis = _Axis(x_label, 1, [(step / steps, _percent(step / steps)) for step in range(MAX_TICKS)])
    return _frame(_line(points, COLOURS[0]), axis, 1, _percent, y_label)


def lines(series: Mapping[str, Sequence[float]], x_label: str, y_label: str) -> str:
    """Return a line chart with a line for each series of shares, by position from 1."""
    top = _round_up(max(map(max, series.values())))
    shapes = "".join(
        _line([(i + 0.5, value / top) for i, value in enumerate(values)], colour)
        for values, colour in zip(series.values(), COLOURS, strict=False)
    )
    axis = _integer_axis(x_label, range(1, max(map(len, series.values())) + 1))
    return _frame(shapes, axis, top, _percent, y_label) + _legend(list(series))


def parts_of_a_whole(counts: Mapping[str, int]) -> str:
    """Return one horizontal bar that is divided in proportion to the counts, with its legend."""
    total, done, shapes = max(1, sum(counts.values())), 0, []
    for count, colour in zip(counts.values(), COLOURS, strict=False):
        shapes.append(f'<rect x="{done / total:.5f}" width="{count / total:.5f}" height="1" fill="{colour}"/>')
        done += count
    labels = [f"{name}: {count:,} ({count / total:.1%})" for name, count in counts.items()]
    return _svg("".join(shapes), "0 0 1 1", "; ".join(labels), "strip") + _legend(labels)


def _round_up(value: float) -> float:
    """Round up to an even multiple of a power of ten, so that the tick at half of it is a round number too."""
    power = 10.0 ** math.floor(math.log10(value)) if value > 0 else 1.0
    return next(step * power for step in (2, 4, 6, 8, 10, 20) if step * power >= value)


def _svg(shapes: str, box: str, description: str, kind: str) -> str:
    attributes = f'class="{kind}" viewBox="{box}" preserveAspectRatio="none" role="img"'
    return f'<svg {attributes} aria-label="{escape(description)}">{shapes}</svg>'


def _percent(share: float) -> str:
    return f"{100 * share:.3g}%"


def _bar(place: int, height: float, colour: str, title: str) -> str:
    """Return the SVG of the bar at index `place`. `height` is from 0 to 1, and `title` is the tooltip."""
    return (
        f'<rect x="{place + (1 - BAR_WIDTH) / 2:g}" width="{BAR_WIDTH}" y="{HEIGHT * (1 - height):.2f}" '
        f'height="{HEIGHT * height:.2f}" fill="{colour}" stroke="{colour}"><title>{escape(title)}</title></rect>'
    )


def _line(points: Sequence[tuple[float, float]], colour: str) -> str:
    """Return the SVG of a line through these (x, height) points, with heights from 0 to 1."""
    listed = " ".join(f"{x:g},{HEIGHT * (1 - height):.2f}" for x, height in points)
    return f'<polyline fill="none" stroke="{colour}" points="{listed}"/>'


def _integer_axis(label: str, numbers: range, is_open_ended: bool = False) -> _Axis:
    """Return an axis with ticks at the multiples of 1, 2 or 5 times a power of ten."""
    steps = (digit * 10**power for power in range(len(str(len(numbers))) + 1) for digit in (1, 2, 5))
    step = next(step for step in steps if len(numbers) <= MAX_TICKS * step)
    ticks = [(at + 0.5, f"{number:,}") for at, number in enumerate(numbers) if number % step == 0]
    if is_open_ended:
        ticks = [tick for tick in ticks if tick[0] < (1 - TICK_ROOM) * len(numbers)]
        ticks.append((len(numbers) - 0.5, f"{numbers[-1]:,}+"))
    return _Axis(label, len(numbers), ticks)


def _frame(shapes: str, axis: _Axis, top: float, spell: Callable[[float], str], y_label: str) -> str:
    """Return a whole chart: the SVG `shapes` with both axes. The y axis ends at `top`; `spell` formats its ticks."""
    y_ticks = "".join(f"<span>{spell(value)}</span>" for value in (top, top / 2, 0))
    x_ticks = "".join(
        f'<span style="left:{100 * at / axis.width:.1f}%">{escape(text)}</span>' for at, text in axis.ticks
    )
    middle = f'<line x2="{axis.width}" y1="{HEIGHT / 2}" y2="{HEIGHT / 2}" stroke="#ddd"/>'
    plot = _svg(middle + shapes, f"0 0 {axis.width} {HEIGHT}", f"{y_label} by {axis.label}", "plot")
    return (
        f'<div class="unit">{escape(y_label)}</div><div class="chart"><div class="y">{y_ticks}</div>{plot}'
        f'<div class="x{" named" * axis.has_names}">{x_ticks}</div></div>'
        f'<div class="unit under">{escape(axis.label)}</div>'
    )


def _legend(labels: Sequence[str]) -> str:
    items = (
        f'<li><i style="background:{colour}"></i>{escape(label)}</li>'
        for label, colour in zip(labels, COLOURS, strict=False)
    )
    return f'<ul class="legend">{"".join(items)}</ul>'
