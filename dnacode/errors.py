"""The exceptions that dnacode raises. Each message names the cause and the next step."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from dnacode.reports import DecodeReport, QcReport


class DnacodeError(Exception):
    """Base of every error that dnacode raises on purpose."""

    def __reduce__(self) -> tuple[Any, ...]:
        """Unpickle the error without calling `__init__`, so that a subclass may take more arguments than a message."""
        return Exception.__new__, (type(self), *self.args), self.__dict__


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
