"""Report the inputs that give no sequences: with a warning while others may give some, and an error once none can."""

import re
from collections.abc import Callable

from dnacode.errors import InputError
from dnacode.files.reading.foreign import is_routine
from dnacode.files.reading.limits import MAX_SKIPS_LISTED
from dnacode.files.sources import Input

NOT_SEQUENCES = "it holds no DNA sequences. Give FASTA, FASTQ, a sheet, or one sequence a line"


def finish(source: Input, skip_reason: str | None, warn: Callable[[str], None]) -> None:
    """Count an input as done, and warn if it was skipped. Raise InputError if all inputs of its set were skipped.

    Call this once for each input, when it has been read or skipped.
    """
    input_set, skipped = source.input_set, source.input_set.skipped
    input_set.finished += 1
    if skip_reason:
        skipped[source] = skip_reason
    are_all_skipped = len(skipped) >= input_set.size - input_set.archives
    if skipped and are_all_skipped:
        # Give the most specific reason: in a folder of POD5 files and reports, that of a POD5 file.
        explained = min(skipped, key=lambda found: (bool(found.skip_reason), skipped[found] == NOT_SEQUENCES))
        preface = f"None of the {len(skipped)} inputs holds sequences. " if len(skipped) > 1 else ""
        raise InputError(f"{preface}Cannot read {explained.name}: {skipped[explained]}.")
    if skip_reason and not _is_routine(source):  # a run's many routine files share one warning, at the end
        input_set.listed_skips += 1
        if input_set.listed_skips <= MAX_SKIPS_LISTED:
            warn(f"Skipped {source.name}: {skip_reason}.")
        elif input_set.listed_skips == MAX_SKIPS_LISTED + 1:
            warn(f"Skipped {source.name} too. Further skipped files are not listed.")
    if input_set.finished == input_set.size and (names := [found.name for found in skipped if _is_routine(found)]):
        files = names[0] if len(names) == 1 else f"{names[0]} and {len(names) - 1:,} more such files"
        warn(f"Skipped {files}: raw signal and run reports are not read. The bases were taken from the other files.")


def _is_routine(skipped: Input) -> bool:
    return is_routine(re.split(r"[/\\]", skipped.name)[-1], skipped.input_set.skipped[skipped])
