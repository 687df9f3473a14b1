"""The text of the label's first sheet: what the pool is, and how to amplify, sequence and decode it."""

import math
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

from dnacode.files.folders.packing import SUFFIX
from dnacode.files.names import printable, safe_name
from dnacode.jobs.encode_report import EncodeReport, strand_rows
from dnacode.jobs.primers import melting_temperature
from dnacode.jobs.quoting import posix_word
from dnacode.pool.plan import SAFE_RISK
from dnacode.pool.primers import TAILS, PrimerPair

MIN_READS_PER_STRAND = {"Illumina pairs": 2, "Nanopore reads": 5}  # A strand with fewer is counted as lost.
GAMMA_SHAPE = 3  # Abundances are taken as gamma-distributed. This is a CV of 0.58, a little over `corrupt --uneven`.
# Too few reads may use up this share of the loss that the pool survives. The rest is left for strands that the tube has
# lost.
MAX_UNREAD_SHARE = 0.5
MIN_COVERAGE = 10
COMMAND_COLUMNS = 66  # This many fit on a printed sheet.


class Recipe(NamedTuple):
    """The options of `encode` that its report does not give."""

    parity: tuple[str, float]  # The option, --redundancy, --rate or --oligos, and its value.
    primers: PrimerPair
    screen: bool
    max_homopolymer: int
    gc: tuple[float, float]
    avoid: list[str]
    vendor: str | None


class Row(NamedTuple):
    title: str
    text: str
    is_code: bool = False


def sections(report: EncodeReport, recipe: Recipe) -> dict[str, list[Row]]:
    """Return the sheet's rows under the heading of each section."""
    at_the_bench = [
        Row("Amplify", _pcr_advice(report, recipe)),
        *_library_rows(report, recipe.primers),
        Row("Sequence", _sequencing_advice(report, recipe)),
    ]
    return {
        "The file": list(_file_rows(report)),
        "The pool": list(_pool_rows(report, recipe)),
        "At the bench": at_the_bench,
        "Commands": list(_command_rows(report, recipe)),
    }


def _file_rows(report: EncodeReport) -> Iterator[Row]:
    yield Row("Name", printable(report.name) or "none was stored")
    size = f"{report.size:,} bytes"
    if report.folder_entries:
        size += f": a folder of {report.folder_entries:,} entries and {report.folder_size:,} bytes, packed as {SUFFIX}"
    yield Row("Size", size)
    yield Row("SHA-256", report.sha256, is_code=True)


def _pool_rows(report: EncodeReport, recipe: Recipe) -> Iterator[Row]:
    yield Row("Pool id", report.pool_id, is_code=True)
    strand = f", of which {report.length} nt lie between the primers" * (report.oligo_length > report.length)
    yield Row("Oligos", f"{report.strands:,} oligos of {report.oligo_length} nt{strand}")
    yield from (Row(*row) for row in strand_rows(report))
    for side, primer in (("Forward", report.forward_primer), ("Reverse", report.reverse_primer)):
        yield Row(f"{side} primer", f"5'-{primer}-3'" if primer else "none", is_code=bool(primer))


def _pcr_advice(report: EncodeReport, recipe: Recipe) -> str:
    """Return the label's paragraph on how to amplify the pool."""
    keep = "Keep some of the DNA back, since every round of copying can lose strands."
    if not (report.forward_primer and report.reverse_primer):
        return f"The oligos lack a pair of primer sites, so PCR cannot amplify them until adapters are ligated. {keep}"
    forward, reverse = map(melting_temperature, (report.forward_primer, report.reverse_primer))
    name = f" ({recipe.primers.name})" * bool(recipe.primers.name)
    return (
        f"Run a PCR with the two primers above{name} and a high-fidelity polymerase. Use only as many cycles as it "
        f"takes to see the product of {report.oligo_length} bp. The primers' calculated melting temperatures are "
        f"{forward:.0f} and {reverse:.0f} °C, in 50 mM Na+ and 1.5 mM Mg2+. Take the annealing temperature from the "
        f"polymerase's manual. {keep}"
    )


def _library_rows(report: EncodeReport, primers: PrimerPair) -> Iterator[Row]:
    """Yield the rows on how the PCR's product becomes a library for each kind of sequencer."""
    if primers.are_handles:
        yield Row("For Illumina", "Add TruSeq-type index primers in a second PCR. Nextera ones do not bind here.")
    elif primers.forward and primers.reverse:
        pcr = "Amplify with the tailed primers below, and then with Nextera index primers."
        yield Row("For Illumina", f"{pcr} Alternatively, ligate adapters to the plain product.")
        tailed = zip(TAILS["nextera"], (report.forward_primer, report.reverse_primer), strict=True)
        yield Row("Tailed primers", "\n".join(f"5'-{tail}{primer}-3'" for tail, primer in tailed), is_code=True)
    else:
        yield Row("For Illumina", "Ligate adapters with a kit for single-stranded DNA.")
    route = "Ligate adapters to the product" if primers.forward and primers.reverse else "Make it double-stranded first"
    yield Row("For Nanopore", f"{route}. Set MinKNOW's minimum read length well below {report.oligo_length} bases.")


def _sequencing_advice(report: EncodeReport, recipe: Recipe) -> str:
    """Return the label's paragraph on how many reads, and how long, the pool needs."""
    depths = {unit: _coverage_needed(report, min_reads) for unit, min_reads in MIN_READS_PER_STRAND.items()}
    runs = ", or ".join(f"{depth * report.strands:,} {unit} ({depth} per oligo)" for unit, depth in depths.items())
    span = report.length + recipe.primers.bases_read
    return (
        f"At least {runs}. The reads must span {span} nt. On Illumina, it is enough if the two mates span that "
        "together. These depths are estimates for intact DNA from an accurate synthesis. Aged or broken DNA needs "
        "more, and the reads of several runs add up."
    )


def _coverage_needed(report: EncodeReport, min_reads: int) -> int:
    """Return the least mean depth at which few enough strands get under `min_reads` reads, from MIN_COVERAGE up."""
    allowed = MAX_UNREAD_SHARE * max(report.safe_loss, SAFE_RISK / report.strands)

    def underread_share(mean: int) -> float:
        """Return the share of strands with under `min_reads` reads, if depths are negative binomial."""
        odds = mean / (mean + GAMMA_SHAPE)
        return sum(math.comb(k + GAMMA_SHAPE - 1, k) * odds**k for k in range(min_reads)) * (1 - odds) ** GAMMA_SHAPE

    return next(mean for mean in count(MIN_COVERAGE) if underread_share(mean) <= allowed)


def _command_rows(report: EncodeReport, recipe: Recipe) -> Iterator[Row]:
    """Yield the commands that decode the pool, repair it, and encode it again."""
    name = safe_name(report.name, report.pool_id)
    reads = ["READS", "--pool", report.pool_id]
    yield _command_row("Decode", "decode", *reads, *(["--extract", "."] if report.folder_entries else ["-o", name]))
    typed = f"{report.forward_primer or ''},{report.reverse_primer or ''}"
    rules = ["--primers", recipe.primers.name or typed] * (report.oligo_length > report.length)
    rules += ["--screen"] * recipe.screen
    rules += ["--max-homopolymer", str(recipe.max_homopolymer), "--gc", "-".join(map(_number, recipe.gc))]
    rules += [word for motif in recipe.avoid for word in ("--avoid", motif)]
    yield _command_row("Replace lost strands", "repair", *reads, "-o", "more.fasta", *rules)
    made = ["--length", str(report.length), recipe.parity[0], _number(recipe.parity[1]), *rules]
    made += [f"--name={report.name}"] if report.name.startswith("-") else ["--name", report.name]
    made += ["--vendor", recipe.vendor.lower()] if recipe.vendor else []
    if "\0" in report.name:
        yield Row("Made by", "dnacode's Python API. The name has a NUL character, which no shell can pass.")
    else:
        yield _command_row("Made by", "encode", "FOLDER" if report.folder_entries else "FILE", *made)


def _command_row(title: str, *words: str) -> Row:
    """Return a row with the dnacode command of these words, quoted for a shell.

    The lines are broken here, since a browser would break an option at its hyphen.
    """
    lines = ["dnacode"]
    for word in map(posix_word, words):
        if len(lines[-1]) + len(word) >= COMMAND_COLUMNS:
            lines.append(" ")
        lines[-1] += f" {word}"
    return Row(title, " \\\n".join(lines), is_code=True)


def _number(value: float) -> str:
    """Format a number with all its digits, so that the printed command makes the same pool."""
    return str(value).removesuffix(".0")
