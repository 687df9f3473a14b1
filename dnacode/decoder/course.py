"""What the table in pipeline.py is written in."""

from collections.abc import Callable, Iterable
from enum import IntEnum
from typing import NamedTuple

from dnacode.decoder.run.findings import Findings
from dnacode.decoder.run.state import Run

Question = Callable[[Run], bool]  # it changes nothing


class Cost(IntEnum):
    READS = 0  # tried alone, which every run does
    QUICK = 1  # a glance goes up to here
    CHEAP = 2  # and a rehearsal, or `verify` once the file is whole
    COSTLY = 3
    LAST_RESORT = 4


def always(run: Run) -> bool:
    return True


def never(run: Run) -> bool:
    return False


class Step(NamedTuple):
    name: str
    search: Callable[[Run], Iterable[Findings]]  # each lot is entered before the next is asked for
    cost: Cost
    when: Question = always


class Group:
    """Rows that are taken in order. `until` cuts a turn short, and `then` follows each turn."""

    def __init__(
        self,
        *rows: "Step | Group",
        when: Question = always,
        until: Question = never,
        then: Callable[[Run], object] = always,
        repeat_while: Question = never,
        repeat_cost: Cost = Cost.READS,
    ) -> None:
        self.rows, self.when, self.until, self.then = rows, when, until, then
        self.cost: Cost = rows[0].cost
        self.repeat_while, self.repeat_cost = repeat_while, repeat_cost

    def steps(self) -> list[Step]:
        return [step for row in self.rows for step in ([row] if isinstance(row, Step) else row.steps())]
