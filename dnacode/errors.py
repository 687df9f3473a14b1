"""The exceptions that dnacode raises. Each message names the cause and the next step."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from dnacode.reports import DecodeReport, QcReport


class DnacodeError(Exception):
    """Base of every error that dnacode raises on purpose."""


class OptionError(DnacodeError, ValueError):
    """An option is out of range, or asks for something that cannot be done."""


class InputError(DnacodeError):
    """An input is missing or unreadable, or is not what the job takes."""


class OutputError(DnacodeError):
    """An output or a temporary file cannot be written."""


class RecoveryError(DnacodeError):
    """The reads do not give the file back. `report` says how far decoding got.

    When `qc` raises it, no read belongs to the design, and `report` is a `QcReport`.
    """

    def __init__(self, message: str, report: "DecodeReport | QcReport") -> None:
        super().__init__(message)
        self.report = report
