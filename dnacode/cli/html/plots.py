"""Charts whose shapes are inline SVG and whose labels are HTML, so that text keeps its size on a narrow screen."""

import math
from collections.abc import Callable, Mapping, Sequence
from html import escape

# After Okabe and Ito: safe for colour-blind readers.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#999999", "#cc79a7", "#e69f00")
HEIGHT = 100
BAR_WIDTH = 0.85


def bars(counts: Sequence[int], x_label: str, y_label: str, *, first: int = 0, is_open: bool = False) -> str:
    """A bar for each whole number from `first` on. If it `is_open`, the last includes all larger."""
    top = _round_up(max(counts))
    shapes = "".join(
        f'<rect x="{i + (1 - BAR_WIDTH) / 2:g}" width="{BAR_WIDTH}" y="{HEIGHT * (1 - count / top):.2f}" '
        f'height="{HEIGHT * count / top:.2f}" fill="{COLOURS[0]}" stroke="{COLOURS[0]}">'
        f"<title>{first + i}: {count:,}</title></rect>"
        for i, count in enumerate(counts)
        if count
    )
    return _frame(shapes, range(first, first + len(counts)), "+" * is_open, top, "{:,.0f}".format, x_label, y_label)


def lines(series: Mapping[str, Sequence[float]], x_label: str, y_label: str) -> str:
    """Shares, by position from 1."""
    top = _round_up(max(map(max, series.values())))
    shapes = "".join(
        f'<polyline fill="none" stroke="{colour}" points="'
        + " ".join(f"{i + 0.5},{HEIGHT * (1 - value / top):.2f}" for i, value in enumerate(values))
        + '"/>'
        for values, colour in zip(series.values(), COLOURS, strict=False)
    )
    positions = range(1, max(map(len, series.values())) + 1)
    return _frame(shapes, positions, "", top, lambda share: f"{100 * share:.3g}%", x_label, y_label) + _legend(
        list(series)
    )


def parts_of_a_whole(counts: Mapping[str, int]) -> str:
    total, done, shapes = max(1, sum(counts.values())), 0, []
    for count, colour in zip(counts.values(), COLOURS, strict=False):
        shapes.append(f'<rect x="{done / total:.5f}" width="{count / total:.5f}" height="1" fill="{colour}"/>')
        done += count
    labels = [f"{name}: {count:,} ({count / total:.1%})" for name, count in counts.items()]
    return _svg("".join(shapes), "0 0 1 1", "; ".join(labels), "strip") + _legend(labels)


def _round_up(value: float) -> float:
    """To an even multiple of a power of ten, so that half of it is a plain number too."""
    power = 10.0 ** math.floor(math.log10(value)) if value > 0 else 1.0
    return next(step * power for step in (2, 4, 6, 8, 10, 20) if step * power >= value)


def _svg(shapes: str, box: str, description: str, kind: str) -> str:
    attributes = f'class="{kind}" viewBox="{box}" preserveAspectRatio="none" role="img"'
    return f'<svg {attributes} aria-label="{escape(description)}">{shapes}</svg>'


def _frame(
    shapes: str, xs: range, last_mark: str, top: float, spell: Callable[[float], str], x_label: str, y_label: str
) -> str:
    y_ticks = "".join(f"<span>{spell(value)}</span>" for value in (top, top / 2, 0))
    places = sorted({0, len(xs) // 4, len(xs) // 2, 3 * len(xs) // 4, len(xs) - 1})
    x_ticks = "".join(
        f'<span style="left:{100 * (at + 0.5) / len(xs):.1f}%">{xs[at]}{last_mark * (at == len(xs) - 1)}</span>'
        for at in places
    )
    middle = f'<line x2="{len(xs)}" y1="{HEIGHT / 2}" y2="{HEIGHT / 2}" stroke="#ddd"/>'
    plot = _svg(middle + shapes, f"0 0 {len(xs)} {HEIGHT}", f"{y_label} by {x_label}", "plot")
    return (
        f'<div class="unit">{escape(y_label)}</div><div class="chart"><div class="y">{y_ticks}</div>{plot}'
        f'<div class="x">{x_ticks}</div></div><div class="unit under">{escape(x_label)}</div>'
    )


def _legend(labels: Sequence[str]) -> str:
    items = (
        f'<li><i style="background:{colour}"></i>{escape(label)}</li>'
        for label, colour in zip(labels, COLOURS, strict=False)
    )
    return f'<ul class="legend">{"".join(items)}</ul>'
