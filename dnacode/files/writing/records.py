"""A record for Biopython's writers that is cheap to fill: building a SeqRecord costs more than writing it."""

from typing import Any, Self

from Bio.Seq import Seq
from Bio.SeqRecord import SeqRecord


class _ReusedSeq(Seq):
    """The writers ask a Seq only for its text."""

    text = ""

    def __str__(self) -> str:
        return self.text


class ReusedRecord(SeqRecord):
    # Plain attributes in place of SeqRecord's checking properties.
    seq: Any = None
    letter_annotations: Any = None

    def __init__(self) -> None:
        super().__init__(None, description="")
        self.seq = _ReusedSeq("")
        self.letter_annotations = {}

    def holding(self, name: str, letters: str, scores: bytes = b"") -> Self:
        self.id = name
        self.seq.text = letters
        self.letter_annotations["phred_quality"] = scores
        return self
