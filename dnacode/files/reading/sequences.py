"""Read one input as batches of reads, whatever its format, encoding, compression and damage."""

from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from dataclasses import replace

from dnacode.errors import InputError
from dnacode.files.batch import Batch
from dnacode.files.reading import accounting
from dnacode.files.reading.archives.unpacking import is_archive, members_in_turn
from dnacode.files.reading.binary.alignments import bam_as_fastq, is_bam, is_sam, sam_as_fastq
from dnacode.files.reading.binary.traces import is_trace, trace_as_fastq
from dnacode.files.reading.damage import DamageLog, UnreadableError
from dnacode.files.reading.foreign import foreign_format, foreign_format_by_path, refusal
from dnacode.files.reading.limits import HEAD_BYTES, LAST_RECORD_BYTES, MAX_GAP_BYTES, MAX_UNJUDGED_BYTES
from dnacode.files.reading.opening import OpenedInput
from dnacode.files.reading.raw.streams import peek
from dnacode.files.reading.tables.workbook import is_workbook, workbook_sheets
from dnacode.files.reading.text.lines import LineCursor, as_narrow_text
from dnacode.files.reading.text.packing import Packer
from dnacode.files.reading.text.parsing import Parser
from dnacode.files.reading.text.read_ahead import Parsers, ReadAhead
from dnacode.files.reading.unread import NOT_SEQUENCES
from dnacode.files.sources import Account, Input, why_unreadable

_MIN_CONVINCING_LETTERS = 400  # An input with this many bases is accepted as sequences, whatever else it holds.
_TITLED_FORMATS = ("fasta", "fastq")
_ASCII = bytes(range(128))
_MIN_NOISE_SHARE = 0.25  # A start with more bytes outside ASCII is noise, such as compressed data.


def read_batches(
    source: Input,
    warn: Callable[[str], None] | None = None,
    size: int = 8192,
    is_live: bool = False,
    parsers: Parsers | None = None,
    keeps_titles: bool = False,
) -> Generator[Batch, None, None]:
    """Yield the reads of `source` in batches of `size`. An archive gives those of one member after another.

    A batch is smaller at the end of a file, when the reads are very long, and, with `is_live`, when a pipe pauses.
    `keeps_titles` cannot be combined with `parsers`.

    Damage is skipped, and so is an input that is not sequences. Both are noted in the input's account. After the last
    input of its set, `warn` gets the warnings about them all, or InputError is raised if all were skipped.
    """
    account = source.account
    try:
        if source.skip_reason:
            raise UnreadableError(source.skip_reason)
        if format := foreign_format_by_path(source.name):
            raise refusal(format)
        if account.size != 0 and not (yield from _read(source, size, is_live, parsers, keeps_titles)):
            return
    except UnreadableError as error:
        account.skip_reason, account.format = str(error), error.format or account.format
    except InputError as error:
        if not (source.in_folder and source.path and isinstance(error.__cause__, OSError)):
            raise
        account.skip_reason = why_unreadable(source.path, error.__cause__)
    accounting.finish(source)
    if warn and source.input_set.finished == len(source.input_set.accounts):
        for warning in accounting.warnings_about(source.input_set.accounts):
            warn(warning)


def _read(
    source: Input, size: int, is_live: bool, parsers: Parsers | None, keeps_titles: bool
) -> Generator[Batch, None, bool]:
    """Yield the input's batches. Return False if its set's screen stops it. Raise UnreadableError to skip it all."""
    with source.open() as stream:
        opened = OpenedInput(source, stream, is_live, source.input_set.memory)
        raw = opened.raw
        reader = _Batcher(source.account, opened.log, Packer(size, keeps_titles), None if raw.is_live else parsers)
        try:
            head, chunks = opened.content()
            if is_archive(head):
                yield from _members_batches(opened, head, chunks, size, parsers, keeps_titles)
                return True
            is_whole = yield from _counted(source, reader.batches(opened, head, chunks))
            raw.drain()
            if not raw.position:
                source.account.size = 0
            return is_whole
        except UnreadableError as error:
            reason = reader.with_root_cause(str(error))
            # Skipping a pipe means draining it, which an endless one does not allow.
            worth_draining = reader.is_accepted or len(source.input_set.accounts) > 1
            if opened.is_pipe and not (worth_draining and raw.drain(MAX_GAP_BYTES)):
                raise InputError(f"Cannot read {source.name}: {reason}.") from None
            if not reader.is_accepted:
                raise UnreadableError(reason, error.format) from None
            opened.log.stopped(reason)
            return (yield from _counted(source, reader.finish()))
        finally:
            accounting.note_damage(source.account, opened.log)


def _counted(source: Input, batches: Iterator[Batch]) -> Generator[Batch, None, bool]:
    """Pass the batches on, and count their records. Return False if the screen of the input's set refuses the first."""
    account, screen = source.account, source.input_set.screen
    for batch in batches:
        if screen and not account.records and not screen(source, batch):
            return False
        account.records += len(batch)
        yield batch
    return True


def _members_batches(
    archive: OpenedInput, head: bytes, chunks: Iterator[bytes], size: int, parsers: Parsers | None, keeps_titles: bool
) -> Iterator[Batch]:
    """Yield the batches of each member of an archive in turn."""
    with closing(members_in_turn(archive, head, chunks)) as members:
        for member in members:
            for batch in read_batches(member, None, size, parsers=parsers, keeps_titles=keeps_titles):
                yield replace(batch, is_before_pause=len(batch) < size and archive.raw.has_paused())


class _Batcher:
    """Parses one input, and holds back its reads until it has shown that it holds sequences."""

    def __init__(self, account: Account, log: DamageLog, packer: Packer, parsers: Parsers | None) -> None:
        self.log = log
        self._parsers = parsers
        self.is_accepted = False
        self._account = account
        self._packer = packer

    def batches(self, opened: OpenedInput, head: bytes, chunks: Iterator[bytes]) -> Iterator[Batch]:
        """Yield the input's reads. Raise UnreadableError if it is not sequences, or cannot be read to its end."""
        packer, raw, junk_bytes = self._packer, opened.raw, 0
        account = self._account
        for text in self._texts(opened, head, chunks):
            ahead = ReadAhead(self._parsers)
            cursor = LineCursor(ahead.chunks(text), self.log)
            parser, reads_before = Parser(cursor, packer, self.log, ahead), packer.total_reads
            while parser.step():
                if parser.format and not account.format:
                    account.format = parser.format
                    account.begins_midway |= parser.format in _TITLED_FORMATS and not head.startswith((b"@", b">"))
                if not self.is_accepted:
                    self.is_accepted = packer.total_letters >= _MIN_CONVINCING_LETTERS
                    if not self.is_accepted and parser.junk_bytes > MAX_UNJUDGED_BYTES:
                        self._accept_or_refuse(parser.junk_bytes)
                is_near_block_end = len(cursor.block) - cursor.position < LAST_RECORD_BYTES
                if self.is_accepted and is_near_block_end and raw.has_paused():
                    self._mark_pause()
                if self.is_accepted and packer.finished:
                    yield from self._release()
            junk_bytes += parser.junk_bytes
            if parser.junk_bytes and packer.total_reads == reads_before:
                self.log.in_record(1, "no row of this sheet has DNA, so all were skipped")
        if not self.is_accepted:
            self._accept_or_refuse(junk_bytes)
        yield from self.finish()

    def _texts(self, opened: OpenedInput, head: bytes, chunks: Iterator[bytes]) -> Iterator[Iterator[bytes]]:
        """Yield the input as text that the parser knows: one stream of chunks, or one per sheet of a workbook."""
        account = self._account
        if is_workbook(head):
            account.format = "xlsx"
            for self.log.unit, text in workbook_sheets(chunks, opened.archive_guard):
                yield text
        elif foreign := foreign_format(head):
            self.log.root_cause = None
            raise refusal(foreign)
        elif is_trace(head):
            account.format = "ab1"
            yield trace_as_fastq(chunks)
        elif is_bam(head):
            account.format = "bam"
            yield bam_as_fastq(chunks, self.log)
        else:
            head, text = peek(as_narrow_text(head, chunks), HEAD_BYTES)
            account.format = "sam" if is_sam(head) else None
            account.begins_midway = len(head.translate(None, _ASCII)) > _MIN_NOISE_SHARE * len(head)
            yield sam_as_fastq(text, self.log) if account.format else text

    def finish(self) -> Iterator[Batch]:
        """Yield the remaining reads."""
        self._packer.flush()
        yield from self._release()

    def with_root_cause(self, reason: str) -> str:
        """Return `reason`, unless the input was never accepted and a fault of the stream explains why."""
        return reason if self.is_accepted else self.log.root_cause or reason

    def _accept_or_refuse(self, junk_bytes: int) -> None:
        """Accept an input that has few bases, or raise UnreadableError if it is not sequences.

        Any large file has a line that reads as DNA by chance, so the bases are weighed against the other text.
        """
        letters = self._packer.total_letters
        if junk_bytes > 4 * letters or (self.log.root_cause and not letters):
            if self._account.format not in ("xlsx", "bam", "sam"):  # a line that parsed by chance shows no format
                self._account.format = None
            raise UnreadableError(NOT_SEQUENCES)
        self.is_accepted = True

    def _mark_pause(self) -> None:
        """Finish the current batch, and mark the last batch that is held as coming before a pause."""
        self._packer.flush()
        if finished := self._packer.finished:
            finished[-1] = replace(finished[-1], is_before_pause=True)

    def _release(self) -> Iterator[Batch]:
        """Yield the finished batches without keeping a reference to them."""
        batches = self._packer.finished[::-1]
        self._packer.finished.clear()
        while batches:
            yield batches.pop()
