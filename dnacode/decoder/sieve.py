"""Take only the first step, for `collect`: separate the strands that single reads give from the other reads."""

from collections.abc import Iterator
from contextlib import closing
from typing import NamedTuple

from dnacode.decoder.mates.inputs import InputNotes, raw_batches
from dnacode.decoder.state.options import Options
from dnacode.decoder.state.run import Run
from dnacode.decoder.steps.placing import placed_batches
from dnacode.files.batch import Batch
from dnacode.files.sources import Input
from dnacode.sequences.reads import from_symbols


class Sieved(NamedTuple):
    strands: Batch  # Only those that no earlier read has given.
    unplaced: Batch


class Sieve:
    """Yields the new strands and the unplaced reads of each batch.

    It can be iterated over only once. Its counts are those of the batches so far.
    """

    def __init__(self, inputs: list[Input], options: Options) -> None:
        notes = InputNotes()
        self.warnings = notes.warnings
        self._batches = raw_batches(inputs, notes, processes=options.budget.parsers, memory=options.budget.total)
        self._run = Run(self._batches, options)

    def close(self) -> None:
        with closing(self._run):
            self._batches.close()

    def __iter__(self) -> Iterator[Sieved]:
        for placed in placed_batches(self._run, self._run.input.take()):
            strands = self._run.pools.add_and_list_new(placed.candidates, placed.reads.keys)
            yield Sieved(from_symbols(strands).to_batch(), placed.left.to_batch())

    @property
    def records(self) -> int:
        return self._run.intake.records

    @property
    def merged_pairs(self) -> int:
        return self._run.intake.merged_pairs

    @property
    def pool_ids(self) -> list[str]:
        return [header.pool_id.hex() for header in self._run.pools.headers]
