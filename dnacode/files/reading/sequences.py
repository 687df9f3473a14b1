"""Batches of reads from one input, whatever its format, encoding, compression and state."""

from collections.abc import Callable, Generator, Iterator
from dataclasses import replace

from dnacode.errors import InputError
from dnacode.files.batch import Batch
from dnacode.files.reading.alignments import bam_as_fastq, is_bam, is_sam, sam_as_fastq
from dnacode.files.reading.damage import DamageLog, UnreadableError
from dnacode.files.reading.foreign import describe_foreign, is_routine
from dnacode.files.reading.limits import LAST_RECORD_BYTES, MAX_GAP_BYTES, MAX_SKIPS_LISTED, PROBATION
from dnacode.files.reading.packing import Packer
from dnacode.files.reading.parsing import Parser
from dnacode.files.reading.raw.compression import decompressed
from dnacode.files.reading.raw.streams import RawChunks, peek
from dnacode.files.reading.text import Cursor, as_narrow_text
from dnacode.files.reading.workbook import is_workbook, workbook_sheets
from dnacode.files.sources import Input

_HEAD_BYTES = 4096
_CONVINCING_LETTERS = 400
_NOT_SEQUENCES = "it holds no DNA sequences. Give FASTA, FASTQ, a sheet, or one sequence a line"


def read_batches(
    source: Input, warn: Callable[[str], None], size: int = 8192, is_live: bool = False
) -> Generator[Batch, None, None]:
    """The reads of `source`, `size` at a time, or fewer at the end and when they are very long.
    With `is_live`, also when a pipe pauses.

    Damage is passed over, and `warn` is told. An input that is not sequences is skipped with a
    warning too, unless all the inputs that it was expanded with are: that is an InputError.
    """
    yield from _read_or_skip(source, warn, size, is_live)
    company = source.company
    company.finished += 1
    if company.finished == company.size and (names := [found.name for found in company.skipped if _is_routine(found)]):
        files = names[0] if len(names) == 1 else f"{names[0]} and {len(names) - 1:,} more such files"
        warn(f"Skipped {files}: raw signal and run reports are not read. The bases were taken from the other files.")


def _is_routine(skipped: Input) -> bool:
    return is_routine(skipped.path.name if skipped.path else "", skipped.company.skipped[skipped])


def _read_or_skip(source: Input, warn: Callable[[str], None], size: int, is_live: bool) -> Iterator[Batch]:
    if source.skip_reason:
        _skip(source, source.skip_reason, warn)
        return
    try:
        with source.open() as stream:
            reader = _Reader(source.name, warn, size)
            raw = RawChunks(stream, reader.log, is_live)
            try:
                yield from reader.batches(raw)
                raw.drain()
                return
            except UnreadableError as error:
                reason = reader.with_root_cause(str(error))
            # Skipping a pipe means draining it, which an endless one does not allow.
            worth_draining = reader.convinced or source.company.size > 1
            if not (worth_draining and raw.drain(MAX_GAP_BYTES)) and raw.is_pipe:
                raise InputError(f"Cannot read {source.name}: {reason}.")
            if reader.convinced:
                yield from reader.finish()
                warn(f"{source.name}: the rest was skipped: {reason}.")
                return
    except InputError as error:
        if not source.in_folder:
            raise
        reason = f"it cannot be read ({getattr(error.__cause__, 'strerror', error)})"
    _skip(source, reason, warn)


def _skip(source: Input, reason: str, warn: Callable[[str], None]) -> None:
    skipped = source.company.skipped
    skipped[source] = reason
    if len(skipped) < source.company.size:
        if _is_routine(source):
            return  # a run's many such files get one line, at the end
        listed = sum(not _is_routine(found) for found in skipped)
        if listed <= MAX_SKIPS_LISTED:
            warn(f"Skipped {source.name}: {reason}.")
        elif listed == MAX_SKIPS_LISTED + 1:
            warn(f"Skipped {source.name} too. Further skipped files are not listed.")
        return
    # Of a folder of POD5 files and reports, explain the POD5.
    telling = min(skipped, key=lambda found: (bool(found.skip_reason), skipped[found] == _NOT_SEQUENCES))
    preface = f"None of the {len(skipped)} inputs holds sequences. " if len(skipped) > 1 else ""
    raise InputError(f"{preface}Cannot read {telling.name}: {skipped[telling]}.")


class _Reader:
    """Holds back reads and warnings until the input has shown that it is sequences."""

    def __init__(self, name: str, warn: Callable[[str], None], size: int) -> None:
        self.log = DamageLog()
        self.convinced = False
        self._name = name
        self._warn = warn
        self._packer = Packer(size)

    def batches(self, raw: RawChunks) -> Iterator[Batch]:
        packer, junk_bytes = self._packer, 0
        for text in self._texts(raw):
            cursor = Cursor(text, self.log)
            parser, reads_before = Parser(cursor, packer, self.log), packer.total_reads
            while parser.step():
                if not self.convinced:
                    self.convinced = packer.total_letters >= _CONVINCING_LETTERS
                    if not self.convinced and parser.junk_bytes > PROBATION:
                        self._judge(parser.junk_bytes)
                if self.convinced and len(cursor.block) - cursor.position < LAST_RECORD_BYTES and raw.has_paused():
                    self._mark_pause()
                if self.convinced and (packer.finished or self.log.pending):
                    yield from self._release()
            junk_bytes += parser.junk_bytes
            if parser.junk_bytes and packer.total_reads == reads_before:
                self.log.in_record(1, "no row of this sheet has DNA, so all were skipped")
        if not self.convinced:
            self._judge(junk_bytes)
        yield from self.finish()

    def _texts(self, raw: RawChunks) -> Iterator[Iterator[bytes]]:
        """The input as text that the parser knows: one, or one for each sheet of a workbook."""
        head, chunks = peek(decompressed(raw, self.log), _HEAD_BYTES)
        if is_workbook(head):
            for self.log.unit, text in workbook_sheets(chunks):
                yield text
        elif foreign := describe_foreign(head):
            self.log.root_cause = None
            raise UnreadableError(foreign)
        elif is_bam(head):
            yield bam_as_fastq(chunks, self.log)
        else:
            head, text = peek(as_narrow_text(head, chunks), _HEAD_BYTES)
            yield sam_as_fastq(text, self.log) if is_sam(head) else text

    def finish(self) -> Iterator[Batch]:
        self._packer.flush()
        yield from self._release()
        if self.log.unlisted:
            self._warn(f"{self._name}: {self.log.unlisted:,} more faults are not listed.")

    def with_root_cause(self, reason: str) -> str:
        return reason if self.convinced else self.log.root_cause or reason

    def _judge(self, junk_bytes: int) -> None:
        """Any large file has a line that reads as DNA by chance, so weigh the letters against the rest."""
        letters = self._packer.total_letters
        if junk_bytes > 4 * letters or (self.log.root_cause and not letters):
            raise UnreadableError(_NOT_SEQUENCES)
        self.convinced = True

    def _mark_pause(self) -> None:
        self._packer.flush()
        if finished := self._packer.finished:
            finished[-1] = replace(finished[-1], is_before_pause=True)

    def _release(self) -> Iterator[Batch]:
        while self.log.pending:
            self._warn(f"{self._name}: {self.log.pending.pop(0)}.")
        batches = self._packer.finished[::-1]
        self._packer.finished.clear()
        while batches:
            yield batches.pop()
