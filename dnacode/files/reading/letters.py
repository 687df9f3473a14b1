"""Tell DNA from other text, as people type and paste it."""

import re

IUPAC = b"ACGTUNRYSWKMBDHVXacgtunryswkmbdhvx"
_BASES = b"ACGTUNacgtun"
_MAX_PASTED_BYTES = 1 << 16  # Longer text is not cleaned by regex, which takes about 100 bytes of memory per match.
_SPACING = b" \t\v\f"
_WIDE_SPACING = re.compile(rb"\xc2[\xa0\xad]|\xe2\x80[\x80-\x8f\xaf]|\xef\xbb\xbf|\xa0")
# The ends of 5'-ACGT-3', vendors' marks for modifications such as /5Phos/, and pasted tags and colours.
_DECORATION = re.compile(
    rb"^5(?:'|\xe2\x80[\x99\xb2])|3(?:'|\xe2\x80[\x99\xb2])$|/[\w+-]{1,30}/|</?\w{1,8}/?>|\x1b\[[\d;]{0,20}m"
)
_UNKNOWN_TO_N = bytes(code if code in IUPAC else ord("N") for code in range(256))


def without_spaces(text: bytes) -> bytes:
    """Remove spaces and tabs. Unless the text is very long, remove Unicode's spaces and invisible marks too."""
    if len(text) <= _MAX_PASTED_BYTES and not text.isascii():
        text = _WIDE_SPACING.sub(b"", text)
    return text.translate(None, _SPACING)


def count_non_iupac(text: bytes) -> int:
    return len(text.translate(None, IUPAC))


def non_iupac_as_n(text: bytes) -> bytes:
    return text.translate(_UNKNOWN_TO_N)


def as_dna(text: bytes) -> bytes | None:
    """Return the bases of a line or cell without spaces and decoration, or None if it does not look like DNA.

    This is for text that only its content marks as a sequence, unlike the lines of a FASTA record.
    """
    letters = without_spaces(text).strip(b'"')
    if len(letters) <= _MAX_PASTED_BYTES and count_non_iupac(letters):
        letters = _DECORATION.sub(b"", letters).translate(None, b"-*\0").strip(b"'")
    if count_non_iupac(letters):
        return None
    # Words such as "data" and "strand" are made of IUPAC codes too.
    ambiguous = len(letters.translate(None, _BASES))
    return letters if letters and ambiguous <= len(letters) * (0.5 if len(letters) >= 20 else 0.2) else None
