"""Read one input as batches of reads, whatever its format, encoding, compression and damage."""

from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from dataclasses import replace

from dnacode.errors import InputError
from dnacode.files.batch import Batch
from dnacode.files.reading import skipping
from dnacode.files.reading.archives.unpacking import is_archive, members_in_turn
from dnacode.files.reading.binary.alignments import bam_as_fastq, is_bam, is_sam, sam_as_fastq
from dnacode.files.reading.binary.traces import is_trace, trace_as_fastq
from dnacode.files.reading.damage import DamageLog, UnreadableError
from dnacode.files.reading.foreign import describe_foreign
from dnacode.files.reading.limits import HEAD_BYTES, LAST_RECORD_BYTES, MAX_GAP_BYTES, MAX_UNJUDGED_BYTES
from dnacode.files.reading.opening import OpenedInput
from dnacode.files.reading.raw.streams import peek
from dnacode.files.reading.tables.workbook import is_workbook, workbook_sheets
from dnacode.files.reading.text.lines import LineCursor, as_narrow_text
from dnacode.files.reading.text.packing import Packer
from dnacode.files.reading.text.parsing import Parser
from dnacode.files.reading.text.read_ahead import Parsers, ReadAhead
from dnacode.files.sources import Input

_MIN_CONVINCING_LETTERS = 400  # An input with this many bases is accepted as sequences, whatever else it holds.


def read_batches(
    source: Input,
    warn: Callable[[str], None],
    size: int = 8192,
    is_live: bool = False,
    parsers: Parsers | None = None,
    keeps_titles: bool = False,
) -> Generator[Batch, None, None]:
    """Yield the reads of `source` in batches of `size`. An archive gives those of one member after another.

    A batch is smaller at the end of a file, when the reads are very long, and, with `is_live`, when a pipe pauses.
    `keeps_titles` cannot be combined with `parsers`.

    Damage is skipped, and reported through `warn`. An input that is not sequences is skipped with a warning too, unless
    all inputs of its set are skipped, which raises InputError.
    """
    try:
        reason = source.skip_reason or (yield from _read(source, warn, size, is_live, parsers, keeps_titles))
    except UnreadableError as error:
        reason = str(error)
    except InputError as error:
        if not source.in_folder:
            raise
        reason = f"it cannot be read ({getattr(error.__cause__, 'strerror', error)})"
    skipping.finish(source, reason, warn)


def _read(
    source: Input, warn: Callable[[str], None], size: int, is_live: bool, parsers: Parsers | None, keeps_titles: bool
) -> Generator[Batch, None, str | None]:
    """Yield the input's batches. Return the reason if the whole input is to be skipped, or else None."""
    with source.open() as stream:
        opened = OpenedInput(source, stream, is_live)
        raw = opened.raw
        reader = _Batcher(source.name, opened.log, warn, Packer(size, keeps_titles), None if raw.is_live else parsers)
        try:
            head, chunks = opened.content()
            if is_archive(head):
                yield from _members_batches(opened, head, chunks, warn, size, parsers, keeps_titles)
            else:
                yield from reader.batches(opened, head, chunks)
                raw.drain()
            return None
        except UnreadableError as error:
            reason = reader.with_root_cause(str(error))
        # Skipping a pipe means draining it, which an endless one does not allow.
        worth_draining = reader.is_accepted or source.input_set.size > 1
        if opened.is_pipe and not (worth_draining and raw.drain(MAX_GAP_BYTES)):
            raise InputError(f"Cannot read {source.name}: {reason}.")
        if not reader.is_accepted:
            return reason
        yield from reader.finish()
        warn(f"{source.name}: the rest was skipped: {reason}.")
        return None


def _members_batches(
    archive: OpenedInput,
    head: bytes,
    chunks: Iterator[bytes],
    warn: Callable[[str], None],
    size: int,
    parsers: Parsers | None,
    keeps_titles: bool,
) -> Iterator[Batch]:
    """Yield the batches of each member of an archive in turn."""
    with closing(members_in_turn(archive, head, chunks, warn)) as members:
        for member in members:
            for batch in read_batches(member, warn, size, parsers=parsers, keeps_titles=keeps_titles):
                yield replace(batch, is_before_pause=len(batch) < size and archive.raw.has_paused())


class _Batcher:
    """Parses one input, and holds back its reads and warnings until it has shown that it holds sequences."""

    def __init__(
        self, name: str, log: DamageLog, warn: Callable[[str], None], packer: Packer, parsers: Parsers | None
    ) -> None:
        self.log = log
        self._parsers = parsers
        self.is_accepted = False
        self._name = name
        self._warn = warn
        self._packer = packer

    def batches(self, opened: OpenedInput, head: bytes, chunks: Iterator[bytes]) -> Iterator[Batch]:
        """Yield the input's reads. Raise UnreadableError if it is not sequences, or cannot be read to its end."""
        packer, raw, junk_bytes = self._packer, opened.raw, 0
        for text in self._texts(opened, head, chunks):
            ahead = ReadAhead(self._parsers)
            cursor = LineCursor(ahead.chunks(text), self.log)
            parser, reads_before = Parser(cursor, packer, self.log, ahead), packer.total_reads
            while parser.step():
                if not self.is_accepted:
                    self.is_accepted = packer.total_letters >= _MIN_CONVINCING_LETTERS
                    if not self.is_accepted and parser.junk_bytes > MAX_UNJUDGED_BYTES:
                        self._accept_or_refuse(parser.junk_bytes)
                is_near_block_end = len(cursor.block) - cursor.position < LAST_RECORD_BYTES
                if self.is_accepted and is_near_block_end and raw.has_paused():
                    self._mark_pause()
                if self.is_accepted and (packer.finished or self.log.pending):
                    yield from self._release()
            junk_bytes += parser.junk_bytes
            if parser.junk_bytes and packer.total_reads == reads_before:
                self.log.in_record(1, "no row of this sheet has DNA, so all were skipped")
        if not self.is_accepted:
            self._accept_or_refuse(junk_bytes)
        yield from self.finish()

    def _texts(self, opened: OpenedInput, head: bytes, chunks: Iterator[bytes]) -> Iterator[Iterator[bytes]]:
        """Yield the input as text that the parser knows: one stream of chunks, or one per sheet of a workbook."""
        if is_workbook(head):
            for self.log.unit, text in workbook_sheets(chunks, opened.archive_guard):
                yield text
        elif foreign := describe_foreign(head):
            self.log.root_cause = None
            raise UnreadableError(foreign)
        elif is_trace(head):
            yield trace_as_fastq(chunks)
        elif is_bam(head):
            yield bam_as_fastq(chunks, self.log)
        else:
            head, text = peek(as_narrow_text(head, chunks), HEAD_BYTES)
            yield sam_as_fastq(text, self.log) if is_sam(head) else text

    def finish(self) -> Iterator[Batch]:
        """Yield the remaining reads, and report the remaining faults."""
        self._packer.flush()
        yield from self._release()
        if self.log.unlisted:
            self._warn(f"{self._name}: {self.log.unlisted:,} more faults are not listed.")

    def with_root_cause(self, reason: str) -> str:
        """Return `reason`, unless the input was never accepted and a fault of the stream explains why."""
        return reason if self.is_accepted else self.log.root_cause or reason

    def _accept_or_refuse(self, junk_bytes: int) -> None:
        """Accept an input that has few bases, or raise UnreadableError if it is not sequences.

        Any large file has a line that reads as DNA by chance, so the bases are weighed against the other text.
        """
        letters = self._packer.total_letters
        if junk_bytes > 4 * letters or (self.log.root_cause and not letters):
            raise UnreadableError(skipping.NOT_SEQUENCES)
        self.is_accepted = True

    def _mark_pause(self) -> None:
        """Finish the current batch, and mark the last batch that is held as coming before a pause."""
        self._packer.flush()
        if finished := self._packer.finished:
            finished[-1] = replace(finished[-1], is_before_pause=True)

    def _release(self) -> Iterator[Batch]:
        """Report the pending faults, and yield the finished batches without keeping a reference to them."""
        while self.log.pending:
            self._warn(f"{self._name}: {self.log.pending.pop(0)}.")
        batches = self._packer.finished[::-1]
        self._packer.finished.clear()
        while batches:
            yield batches.pop()
