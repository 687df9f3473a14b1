"""Show a command's progress, warnings and report on stderr."""

import dataclasses
import logging
import sys
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import zip_longest
from typing import TYPE_CHECKING, Any, Self

import click

from dnacode.cli.report_files import reserve_reports, write_json
from dnacode.cli.terminal import DEFAULT_WIDTH, print_message, terminal_width, wrap
from dnacode.files.names import printable
from dnacode.files.writing.output import check_outputs
from dnacode.progress import READS, STRANDS_FOUND

if TYPE_CHECKING:
    from rich.progress import Progress, TaskID

SECONDS_BEFORE_A_BAR = 0.5
GAP = "  "  # Between the columns of a report, and before the first.


class Reporter:
    """Shows progress inside a `with` block, and reports after it. Rich is imported only when needed."""

    def __init__(
        self,
        quiet: bool,
        json_path: str | None,
        inputs: Sequence[str] = (),
        *outputs: str | None,
        html_path: str | None = None,
        is_watch: bool = False,
    ) -> None:
        """Check and reserve the paths of the running command's reports.

        `inputs` are named on the HTML page. `outputs` need be given only if no job checks them.
        """
        if ctx := click.get_current_context(silent=True):
            reserve_reports(ctx)
        for output in outputs:
            check_outputs({"the data": output})
        self.inputs = inputs
        self.html_path = html_path
        self.quiet = quiet
        self._json_path = json_path
        is_logging = logging.getLogger("dnacode").isEnabledFor(logging.INFO)  # Bars would overwrite the log's lines.
        self._bars_wanted = not (quiet or is_watch or is_logging) and sys.stderr.isatty()
        self._lines_wanted = not quiet and is_watch  # A watch takes hours, and lines also suit a log file.
        self._reads = 0
        self._last_line = ""
        self._bars: Progress | None = None
        self._tasks: dict[str, TaskID] = {}
        self._started = time.monotonic()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._bars:
            self._bars.stop()

    def progress(self, task: str, done: int, total: int | None) -> None:
        """Show a job's progress: as lines during a watch, else as bars on a terminal after a short delay."""
        if self._lines_wanted:
            self._print_watch_line(task, done, total)
        if not self._bars_wanted or time.monotonic() - self._started < SECONDS_BEFORE_A_BAR:
            return
        self._bars = self._bars or _start_bars()
        # The reads and the strands keep a bar each. Every other task takes the place of the one before it.
        row = task if task in (READS, STRANDS_FOUND) else ""
        bar = self._tasks.get(row)
        if bar is None:
            bar = self._tasks[row] = self._bars.add_task(task, total=total, completed=done, note="")
        elif self._bars.tasks[bar].description != task or done < self._bars.tasks[bar].completed:
            self._bars.reset(bar, total=total, completed=done, description=task, note="")
        speed = self._bars.tasks[bar].speed
        rate = f"{speed:,.0f}/s" if speed and speed >= 1 else ""
        note = f"of {total:,} needed" if task == STRANDS_FOUND and total else rate
        self._bars.update(bar, completed=done, total=total, note=note)

    def _print_watch_line(self, task: str, done: int, total: int | None) -> None:
        """Note the count of reads, or print the time and the counts of reads and strands if those have changed."""
        self._reads = done if task == READS else self._reads
        if task != STRANDS_FOUND:
            return
        line = f"{self._reads:,} reads: " + (f"{done:,} strands found of {total:,} needed" if total else "no pool yet")
        if line != self._last_line:
            click.echo(f"{time.strftime('%H:%M:%S')}  {line}", err=True)
        self._last_line = line

    def finish(self, report: Any) -> None:
        """Print a report's warnings, which `--quiet` does not hide, and write its JSON."""
        warn(report.warnings)
        if self._json_path is not None:
            write_json(click.get_current_context(), self._json_path, dataclasses.asdict(report))

    def show(self, title: str, rows: Iterable[tuple[str, str]]) -> None:
        """Print a title, and under it rows that each have a label and a text."""
        rows = list(rows)
        label_width = max((len(label) for label, _ in rows), default=0) + 2 * len(GAP)
        lines = [(line, len(line), "bold") for line in wrap(printable(title), _report_width())]
        for label, text in rows:
            wrapped = wrap(f"{GAP}{label}".ljust(label_width) + printable(text), _report_width(), " " * label_width)
            lines += [(line, 0 if number else len(GAP + label), "cyan") for number, line in enumerate(wrapped)]
        self._print(lines)

    def show_table(self, title: str, lines: list[list[str]], *, ends_with_text: bool = False) -> None:
        """Print a table, unless it is empty. Its columns are aligned right, except a last column of text."""
        if not lines:
            return
        widths = [max(map(len, column)) for column in zip_longest(*lines, fillvalue="")]
        widths[-1] *= not ends_with_text
        self.show_gap()
        self.show(title, [])
        rows = (GAP + GAP.join(map(str.rjust, cells, widths)) for cells in lines)
        indent = " " * (sum(widths[:-1]) + len(GAP) * len(widths))
        self._print([(line, 0, "") for row in rows for line in wrap(row, _report_width(), indent)])

    def show_gap(self) -> None:
        self._print([("", 0, "")])

    def _print(self, lines: list[tuple[str, int, str]]) -> None:
        """Print lines, each with a style for so many of its first characters. No text is ever read as markup."""
        if self.quiet:
            return
        from rich.console import Console
        from rich.text import Text

        console = Console(stderr=True)
        for line, styled, style in lines:
            console.print(Text.assemble((line[:styled], style), line[styled:]), soft_wrap=True)


def _report_width() -> int:
    return terminal_width(sys.stderr) or DEFAULT_WIDTH


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print_message(f"Warning: {printable(warning)}")


def _start_bars() -> "Progress":
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeRemainingColumn

    bars = Progress(
        TextColumn("{task.completed:,.0f} {task.description}"),
        BarColumn(),
        TextColumn("{task.fields[note]}"),
        TimeRemainingColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    )
    with suppress(RuntimeError):  # The system may refuse the thread that redraws the bars.
        bars.start()
    return bars
