"""Find which of MinKNOW's runs a file belongs to, following Oxford Nanopore's output specification.

    final_summary_PAA12345_e05460c6_fd97a1b2.txt           protocol_run_id=e05460c6-...  acquisition_run_id=fd97a1b2...
    fastq_pass/PAA12345_pass_e05460c6_fd97a1b2_0.fastq.gz  @read runid=e05460c6-...
    sample_sheet_PAA12345_20250603_1201_e05460c6.csv

A run has two ids, the protocol's and the acquisition's. A file may carry either or both, whole or as 8 digits.
"""

import re
from contextlib import suppress
from pathlib import Path

from dnacode.errors import InputError
from dnacode.files.reading.opening import OpenedInput
from dnacode.files.sources import Input

_ID = r"_([0-9a-f]{8})(?:[0-9a-f]{32}|(?:-[0-9a-f]+){4})?"
_NAMES = (
    rf"final_summary.*?{_ID}(?:{_ID})?\.txt",
    rf"sample_sheet_.*{_ID}\.csv",  # written when the run begins, up to an hour before any reads
    rf".*_(?:pass|fail|skip|runid)(?:_.*?)??{_ID}(?:{_ID})?(?:_\d+)+\.(?:fastq|bam).*",
    rf".*?{_ID}(?:{_ID})?_\d+\.(?:pod5|fast5).*",
)
_IN_CONTENT = rb"(?:\b(?:protocol_run_id|acquisition_run_id|runid)=|\tRG:Z:)([0-9a-f]{8})"


def ids_in_name(path: Path) -> frozenset[str]:
    """Return the first 8 digits of each run id in the file's name."""
    matches = filter(None, (re.fullmatch(pattern, path.name) for pattern in _NAMES))
    return frozenset(digits for match in matches for digits in match.groups() if digits)


def run_ids(path: Path) -> frozenset[str]:
    """Return the first 8 digits of each run id in the file's name, and in its first lines, which survive a rename."""
    source, head = Input(path.name, path), b""
    with suppress(InputError), source.open() as stream:
        head = OpenedInput(source, stream).read_head()
    return ids_in_name(path) | {digits.decode() for digits in re.findall(_IN_CONTENT, head)}
