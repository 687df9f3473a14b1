"""Records for Biopython's writers. Building a SeqRecord costs more than writing it, so one is reused if it can be."""

from collections.abc import Callable
from functools import cache
from typing import Any, Self

from Bio.Seq import Seq
from Bio.SeqRecord import SeqRecord

MakeRecord = Callable[[str, str, bytes], SeqRecord]
"""Makes a record from a name, its letters, and its Phred scores, which are empty if there are none."""

_PROBES = (("a", "ACGTN", bytes([0, 9, 40, 93, 2])), ("b c", "TT", bytes([7, 8])), ("d", "", b""))


def record_maker(render: Callable[[SeqRecord], str]) -> MakeRecord:
    """Return the fastest maker of records that `render` accepts. A record is valid only until the next is made."""
    return _ReusedRecord().holding if _takes_reused_records(render) else _plain_record


@cache
def _takes_reused_records(render: Callable[[SeqRecord], str]) -> bool:
    """Return whether `render` gives the same text for a reused record as for a fresh one.

    Biopython does not promise that a writer asks a Seq only for its text, and keeps nothing.
    """
    try:
        reused = _ReusedRecord()
        return all(render(reused.holding(*probe)) == render(_plain_record(*probe)) for probe in _PROBES)
    except Exception:
        return False


def _plain_record(name: str, letters: str, scores: bytes) -> SeqRecord:
    annotations: Any = {"phred_quality": list(scores)} if len(scores) == len(letters) else None
    return SeqRecord(Seq(letters), name, description="", letter_annotations=annotations)


class _ReusedSeq(Seq):
    text = ""

    def __str__(self) -> str:
        return self.text


class _ReusedRecord(SeqRecord):
    # These plain attributes replace SeqRecord's properties, whose checks are slow.
    seq: Any = None
    letter_annotations: Any = None

    def __init__(self) -> None:
        super().__init__(None, description="")
        self.seq = _ReusedSeq("")
        self.letter_annotations = {}

    def holding(self, name: str, letters: str, scores: bytes) -> Self:
        """Overwrite this record's name, letters and scores, and return it."""
        self.id = name
        self.seq.text = letters
        self.letter_annotations["phred_quality"] = scores
        return self
