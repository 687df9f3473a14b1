"""Why a run failed, and what to do next."""

from dataclasses import dataclass

from dnacode.decoder.run.state import Run
from dnacode.pool.limits import MIN_LENGTH
from dnacode.reports import PoolReport, describe


@dataclass(frozen=True)
class Tuning:
    deleted_bases: int = 10  # by which noisy reads may fall short of the shortest strand
    short_share: float = 0.8  # of the strand; deletions do not shorten reads so much
    noisy: float = 0.03  # errors per base, past which few reads decode alone
    deep: int = 20  # reads a strand, past which a consensus gains little


TUNING = Tuning()


def explain_no_pool(run: Run) -> str:
    reads, typical = run.records, run.typical_read
    if typical < MIN_LENGTH - TUNING.deleted_bases:
        return (
            f"the {reads:,} reads are about {typical} nt long, shorter than the strands of any pool "
            f"({MIN_LENGTH} nt or more). Give untrimmed reads, with both mates, or sequence with longer reads."
        )
    if run.codeword_length:
        return (
            f"the reads hold strands of {run.codeword_length} nt, but no header strand of their pool. "
            "Add more reads, or the other files of the run."
        )
    return (
        f"no dnacode pool was found in {reads:,} reads of about {typical} nt. Check that this is the right sample. "
        "If the reads are shorter than the strands, give both mates or sequence with longer reads; "
        "if they are very noisy, sequence deeper."
    )


def explain_loss(pool: PoolReport, typical_read: int) -> str:
    strands = pool.strands
    if strands.found >= strands.data and strands.margin == -1 and not pool.missing_ranges:
        cause = "but the result fails its SHA-256, so some strands are wrong and there are too few others to tell which"
    else:
        cause = f"and at least {strands.needed:,} more {'is' if strands.needed == 1 else 'are'} needed"
    return (
        f"pool {describe(pool)} could not be recovered: {strands.found:,} of its {strands.total:,} strands were found, "
        f"{cause}. {_advice(pool, typical_read)}"
    )


def _advice(pool: PoolReport, typical_read: int) -> str:
    if typical_read < TUNING.short_share * pool.length:
        return (
            f"Most reads (about {typical_read} nt) are shorter than the strands ({pool.length} nt): "
            "give both mates, or sequence with longer reads."
        )
    _, once, twice, *_ = [*pool.reads_per_strand, 0, 0]
    depth = sum(reads * strands for reads, strands in enumerate(pool.reads_per_strand)) / max(1, pool.strands.found)
    rates = pool.error_rates
    # Chao's estimate of the strands that are in the tube but have not been read.
    if once * once / (2 * twice + 2) >= pool.strands.needed / 2 or once > pool.strands.found / 2 or not depth:
        return f"Deeper sequencing is likely to help: {once:,} of the strands found were read only once."
    if rates.substitution + rates.deletion + rates.insertion > TUNING.noisy and depth < TUNING.deep:
        return "Deeper sequencing is likely to help: the reads are noisy, and more of them make a better consensus."
    return (
        f"Deeper sequencing is unlikely to help: the strands found were read {depth:.0f} times each, so the others "
        "are probably not in the sample, or are damaged in it. Try more of the DNA, or another aliquot."
    )
