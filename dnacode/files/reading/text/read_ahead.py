"""Parse in several processes, which take chunks of a text before its reader gets there.

The reader uses a process's reads only if it arrives at the very record that the process began with. Anything else it
parses itself: the record that spans two chunks, damage, and all that a process fails at. So the batches and the
warnings are the same with any number of processes, or none.
"""

import mmap
import os
import sys
import tempfile
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from typing import IO, TYPE_CHECKING, NamedTuple

from dnacode.files import windows
from dnacode.files.batch import Batch
from dnacode.files.reading.limits import CHUNK_BYTES
from dnacode.files.reading.text.parser_process import (
    MAX_TEXT_BYTES,
    REPLY,
    REQUEST,
    Parsed,
    batch_in,
    slot_start,
    waiting_flag,
)
from dnacode.workers import Limit, current

if TYPE_CHECKING:
    from subprocess import Popen


class Tuning(NamedTuple):
    min_text_bytes: int = 24 << 20  # With less text, a job would be done before a process had started.
    chunks_ahead: int = 16  # how far ahead of its reader one text is loaded
    max_waiting_chunks: int = 12  # The reader parses further chunks itself, and so is never idle.
    slots: int = 40  # enough for two texts that are read in step


TUNING = Tuning()


class Parsers:
    """The parser processes of one job. Each chunk gets a numbered ticket, and the next slot and process in turn."""

    def __init__(self, count: Limit) -> None:
        self.text_bytes = 0
        self._limit = count
        self._to_start = 0 if windows.IS_WINDOWS or not sys.executable else current(count)
        self._processes: list[Popen[bytes]] = []
        self._memory: mmap.mmap | None = None
        self._replies: deque[Parsed] = deque(maxlen=TUNING.slots)
        self._issued = self._answered = 0

    def close(self) -> None:
        for process in self._processes:
            with suppress(OSError), process:
                process.kill()
        self._processes, self._memory, self._to_start = [], None, 0

    def submit(self, chunk: bytes) -> int | None:
        """Hand a chunk to a process, and return its ticket.

        Return None if the processes cannot take the chunk, are busy, or are still starting.
        """
        if len(self._processes) > current(self._limit):  # The job needs their memory.
            self.close()
        self._to_start = min(self._to_start, current(self._limit))
        if self._to_start:
            self._start()
        memory, ticket = self._memory, self._issued
        if not memory or len(chunk) > MAX_TEXT_BYTES or not all(memory[: len(self._processes)]):
            return None
        are_busy = memory[waiting_flag((ticket - TUNING.max_waiting_chunks) % TUNING.slots)]
        if are_busy or not self._await(ticket - TUNING.slots):
            return None
        slot = ticket % TUNING.slots
        memory[slot_start(slot) : slot_start(slot) + len(chunk)] = chunk
        memory[waiting_flag(slot)] = 1
        requests = self._processes[ticket % len(self._processes)].stdin
        assert requests
        try:
            requests.write(REQUEST.pack(slot, len(chunk)))
        except OSError:
            self.close()
            return None
        self._issued += 1
        return ticket

    def answer(self, ticket: int) -> Parsed:
        """Wait for the reply to a ticket. Return an empty one if its slot has been reused or a process has died."""
        is_kept = ticket >= self._issued - TUNING.slots and self._await(ticket)
        return self._replies[ticket - self._answered] if is_kept else Parsed()

    def reads(self, ticket: int, parsed: Parsed) -> Batch:
        """Return the reads for a ticket. They are valid only until the next chunk is submitted."""
        assert self._memory
        return batch_in(self._memory, ticket % TUNING.slots, parsed)

    def _await(self, ticket: int) -> bool:
        """Collect the replies up to this ticket. Return False if the processes have been closed, as when one dies."""
        while self._processes and self._answered <= ticket:
            replies = self._processes[self._answered % len(self._processes)].stdout
            assert replies
            if len(reply := replies.read(REPLY.size)) == REPLY.size:
                self._replies.append(Parsed(*REPLY.unpack(reply)))
                self._answered += 1
            else:
                self.close()
        return bool(self._processes)

    def _start(self) -> None:
        """Start the processes, or do without them if that fails.

        `multiprocessing` is not used, since it would fork a process with threads, or run the caller's script again.
        """
        from subprocess import DEVNULL, PIPE, Popen

        count, self._to_start = self._to_start, 0
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path)), "OPENBLAS_NUM_THREADS": "1"}
        try:
            with _memory_file() as file:
                file.truncate(slot_start(TUNING.slots))
                self._memory = mmap.mmap(file.fileno(), 0)
                for number in range(count):
                    command = [sys.executable, "-P", "-m", Parsed.__module__, str(file.fileno()), str(number)]
                    self._processes.append(
                        Popen(
                            command,
                            0,
                            stdin=PIPE,
                            stdout=PIPE,
                            stderr=DEVNULL,
                            env=environment,
                            pass_fds=[file.fileno()],
                        )
                    )
        except OSError:
            self.close()


def _memory_file() -> IO[bytes]:
    return os.fdopen(os.memfd_create("dnacode"), "r+b") if hasattr(os, "memfd_create") else tempfile.TemporaryFile()


class ParsedRun(NamedTuple):
    """A run of regular records that a process has parsed. `stop` and `looked_to` are offsets in the whole text."""

    reads: Batch
    stop: int
    looked_to: int


class _Submitted(NamedTuple):
    start: int  # the chunk's offset in the whole text
    stop: int
    ticket: int


class ReadAhead:
    """Sends the chunks of one text to the parser processes, and finds their results for the reader."""

    def __init__(self, parsers: Parsers | None) -> None:
        self._parsers = parsers
        self._submitted: deque[_Submitted] = deque()

    def chunks(self, text: Iterator[bytes]) -> Iterator[bytes]:
        """Return the same text in chunks, which are sent to the processes before the reader gets them."""
        return self._ahead(self._parsers, text) if self._parsers else text

    def run_at(self, offset: int) -> ParsedRun | None:
        """Return the run of records that a process has parsed from exactly this offset, or None."""
        submitted = self._submitted
        while submitted and submitted[0].stop <= offset:
            submitted.popleft()
        if not (self._parsers and submitted and submitted[0].start <= offset):
            return None
        start, _, ticket = submitted[0]
        parsed = self._parsers.answer(ticket)
        if start + parsed.start != offset:
            return None
        return ParsedRun(self._parsers.reads(ticket, parsed), start + parsed.stop, start + parsed.looked_to)

    def _ahead(self, parsers: Parsers, text: Iterator[bytes]) -> Iterator[bytes]:
        """Yield the text. Once the job has had enough text, submit each chunk, and hold it back for a while."""
        offset, waiting = 0, deque[bytes]()
        while parsers.text_bytes < TUNING.min_text_bytes and (chunk := next(text, None)) is not None:
            parsers.text_bytes += len(chunk)
            offset += len(chunk)
            yield chunk
        try:
            for chunk in _joined(text):
                if (ticket := parsers.submit(chunk)) is not None:
                    self._submitted.append(_Submitted(offset, offset + len(chunk), ticket))
                offset += len(chunk)
                waiting.append(chunk)
                if len(waiting) > TUNING.chunks_ahead:
                    yield waiting.popleft()
        except Exception:  # the text before a fault is good
            yield from waiting
            raise
        yield from waiting


def _joined(text: Iterator[bytes]) -> Iterator[bytes]:
    """Join small chunks into ones that are large enough to be worth sending to a process."""
    held = b""
    try:
        for chunk in text:
            held += chunk
            if 2 * len(held) >= CHUNK_BYTES:
                yield held
                held = b""
    except Exception:
        yield from filter(None, [held])
        raise
    yield from filter(None, [held])
