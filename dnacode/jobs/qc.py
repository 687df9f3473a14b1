"""The `qc` job, which measures a sequencing run against the oligos that were ordered."""

import os
from collections.abc import Iterable
from dataclasses import replace

from dnacode.decoder import measure_run
from dnacode.errors import RecoveryError
from dnacode.files.reading.unread import MAY_HOLD_THE_READS
from dnacode.files.sources import Source, expand
from dnacode.jobs.design import read_design
from dnacode.jobs.run_options import DEFAULT_MEMORY, check_one_stdin, decoder_options, expand_reads, no_reads_error
from dnacode.jobs.tables.files import check_tables, write_tables
from dnacode.jobs.tables.of_designs import design_figures
from dnacode.progress import Progress, silent
from dnacode.reports import Failure, QcReport, failure_message


def qc(
    reads: Source | Iterable[Source],
    design: Source,
    *,
    tables: str | os.PathLike[str] | None = None,
    memory: int = DEFAULT_MEMORY,
    max_memory: int | None = None,
    threads: int | None = None,
    progress: Progress = silent,
) -> QcReport:
    """Measure the reads of any oligo pool against its design, and return the report.

    Raise RecoveryError if no read maps to the design. The folder `tables` gets the figures as TSV files.
    """
    inputs, design_inputs = expand_reads(reads), expand([design])
    check_one_stdin(inputs, design, "--design")
    if tables is not None:
        check_tables(tables, [*inputs, *design_inputs])
    options = decoder_options(
        primers=None, length=None, memory=memory, max_memory=max_memory, threads=threads, progress=progress
    )
    named = read_design(design_inputs, options.budget)
    options = replace(options, budget=replace(options.budget, reserved=named.names_memory))
    result = measure_run(inputs, named.design, options)
    if not result.report.reads.total:
        raise no_reads_error(inputs, result.report.warnings)
    report = replace(result.report, warnings=named.warnings + result.report.warnings)
    if tables is not None:
        write_tables(tables, report.reads, [design_figures(named, result)])
    if not report.coverage.mean_depth:
        why, remedy = "They may be of another pool.", "Check that this is the right sample, and the right design."
        if result.unread:
            why, remedy = MAY_HOLD_THE_READS, result.unread
        what = f"none of the {report.reads.total:,} reads maps to a strand of the design."
        raise RecoveryError(failure_message([Failure("no_pool", what, why, remedy)]), report)
    return report
