"""The decoder: it takes read files and `Options`, and returns a `Result` with the pools, their files and reports.

pipeline.py has the order of the steps, and docs/architecture.md follows a read through them.
"""

from dnacode.decoder.inventory import Inventory
from dnacode.decoder.measure.coverage import whole_reads
from dnacode.decoder.qc.measuring import Design, QcResult, measure_run
from dnacode.decoder.recovery.original import Original
from dnacode.decoder.recovery.pool import Route
from dnacode.decoder.result import PoolResult, Result, decode_reads
from dnacode.decoder.sieve import Sieve
from dnacode.decoder.state.budget import MIN_MEMORY, Budget
from dnacode.decoder.state.options import Options
from dnacode.decoder.workflow.jobs import TallyReport, learn, shard, solve, split, tally

__all__ = [
    "MIN_MEMORY",
    "Budget",
    "Design",
    "Inventory",
    "Options",
    "Original",
    "PoolResult",
    "QcResult",
    "Result",
    "Route",
    "Sieve",
    "TallyReport",
    "decode_reads",
    "learn",
    "measure_run",
    "shard",
    "solve",
    "split",
    "tally",
    "whole_reads",
]
