"""What went wrong while one file was read."""

from dnacode.files.reading.limits import MAX_WARNINGS


class UnreadableError(Exception):
    """Reading cannot go on. The message has the cause and the next step, but not the file's name."""


class DamageLog:
    """Holds the first few faults until the reader reports them, and counts the rest."""

    def __init__(self) -> None:
        self.pending: list[str] = []
        self.unlisted = 0
        self.root_cause: str | None = None  # the first fault of the stream itself, as opposed to one record
        self.cut = False  # the text ends early, for a reason that is already logged
        self.unit = "line"  # the word before a record's number in a message
        self._listed = 0

    def in_record(self, line: int, cause: str) -> None:
        """Log a fault in the record at this line or row."""
        self._add(f"{self.unit} {line:,}: {cause}", MAX_WARNINGS)

    def in_stream(self, message: str) -> None:
        """Log a fault of the stream itself. It explains the broken records around it, so it has a higher limit."""
        self.root_cause = self.root_cause or message
        self._add(message, 2 * MAX_WARNINGS)

    def _add(self, message: str, limit: int) -> None:
        if self._listed < limit:
            self._listed += 1
            self.pending.append(message)
        else:
            self.unlisted += 1
