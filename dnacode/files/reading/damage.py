"""What went wrong while one file was read."""

import math

from dnacode.files.reading.limits import MAX_WARNINGS, MEMORY_PER_READ_LETTER


class UnreadableError(Exception):
    """Reading cannot go on. The message has the cause and the next step, but not the file's name."""

    def __init__(self, message: str, format: str | None = None) -> None:
        super().__init__(message)
        self.format = format  # set if the cause is that this format is not read


class DamageLog:
    """Holds the first few faults of a file, counts the rest, and adds up what they have cost."""

    def __init__(self, memory: float = math.inf) -> None:
        self._memory = memory  # the job's budget in bytes
        self.faults: list[str] = []
        self.unlisted = 0
        self.root_cause: str | None = None  # the first fault of the stream itself, as opposed to one record
        self.cut = False  # the text ends early, for a reason that is already logged
        self.unit = "line"  # the word before a record's number in a message
        self.main_fault: str | None = None  # the first fault whose loss is unknown, or else the first of all
        self.has_loss = False
        self.lost_bases: float = 0
        self._latest: str | None = None

    def in_record(self, line: int, cause: str) -> None:
        """Log a fault in the record at this line or row."""
        self._add(f"{self.unit} {line:,}: {cause}", MAX_WARNINGS)

    def in_stream(self, message: str, lost_bases: float = math.inf) -> None:
        """Log a fault of the stream itself. It explains the broken records around it, so it has a higher limit."""
        self.root_cause = self.root_cause or message
        self._add(message, 2 * MAX_WARNINGS)
        self.lose(lost_bases)

    def stopped(self, reason: str) -> None:
        """Log that the rest of the file was not read. This is listed however many faults came before."""
        self._add(f"the rest was skipped: {reason}", math.inf)
        self.lose(math.inf)

    def lose(self, bases: float) -> None:
        """Note that a part of the file was not read, and the most bases of reads that it can have held."""
        if bases == math.inf > self.lost_bases:
            self.main_fault = self._latest
        self.has_loss = True
        self.lost_bases += bases

    def within_memory(self, limit: int) -> int:
        """Return the limit on the length of a read or a line, lowered if the job has too little memory for it."""
        return int(min(limit, self._memory / MEMORY_PER_READ_LETTER))

    def too_long(self, subject: str, limit: int, unit: str) -> None:
        """Log that a read or a line was skipped for its length. It is taken for a genome, and not for lost reads."""
        lowered = self.within_memory(limit)
        advice = "If it is needed, raise --max-memory" if lowered < limit else "Check that this is the right file"
        self.in_stream(f"{subject} is longer than the limit of {lowered:,} {unit}, and was skipped. {advice}", 0)

    def _add(self, message: str, limit: float) -> None:
        self._latest, self.main_fault = message, self.main_fault or message
        if len(self.faults) < limit:
            self.faults.append(message)
        else:
            self.unlisted += 1
