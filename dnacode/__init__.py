"""Store files in DNA. docs/api.md describes the functions; the paper's codes are in `dnacode.codes`."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from dnacode.errors import DnacodeError, InputError, OptionError, OutputError, RecoveryError

if TYPE_CHECKING:
    from dnacode.jobs.collect import CollectReport, collect
    from dnacode.jobs.corrupt import CorruptReport, corrupt
    from dnacode.jobs.decode import decode, decode_all, verify
    from dnacode.jobs.encode import encode
    from dnacode.jobs.encode_report import EncodeReport
    from dnacode.jobs.extract import extract
    from dnacode.jobs.plan import PlanReport, plan
    from dnacode.jobs.qc import qc
    from dnacode.jobs.repair import RepairReport, repair
    from dnacode.jobs.shares import shares
    from dnacode.reports import DecodeReport, QcReport

    __version__: str

__all__ = [
    "CollectReport",
    "CorruptReport",
    "DecodeReport",
    "DnacodeError",
    "EncodeReport",
    "InputError",
    "OptionError",
    "OutputError",
    "PlanReport",
    "QcReport",
    "RecoveryError",
    "RepairReport",
    "collect",
    "corrupt",
    "decode",
    "decode_all",
    "encode",
    "extract",
    "plan",
    "qc",
    "repair",
    "shares",
    "verify",
]

_MODULE_OF = {
    "CollectReport": "jobs.collect",
    "CorruptReport": "jobs.corrupt",
    "DecodeReport": "reports",
    "EncodeReport": "jobs.encode_report",
    "PlanReport": "jobs.plan",
    "QcReport": "reports",
    "RepairReport": "jobs.repair",
    "collect": "jobs.collect",
    "corrupt": "jobs.corrupt",
    "decode": "jobs.decode",
    "decode_all": "jobs.decode",
    "encode": "jobs.encode",
    "extract": "jobs.extract",
    "plan": "jobs.plan",
    "qc": "jobs.qc",
    "repair": "jobs.repair",
    "shares": "jobs.shares",
    "verify": "jobs.decode",
}


def __getattr__(name: str) -> Any:
    """Import a job when it is first used, since each brings in Biopython and the kernels."""
    if name == "__version__":
        return import_module("importlib.metadata").version("dnacode")
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'dnacode' has no attribute {name!r}")
    module = import_module(f"dnacode.{_MODULE_OF[name]}")
    import_module("dnacode.jobs.public_reports").make_public(_MODULE_OF)
    return getattr(module, name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
