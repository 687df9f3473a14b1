"""Recognise UTF-16 and UTF-32. Every other encoding that people use stores ASCII characters as ASCII."""

_WIDE_ENCODINGS = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")  # a UTF-32 mark starts like UTF-16's
_ZERO_SEARCH_BYTES = 64  # bytes
_SAMPLE_BYTES = 1024
_MIN_ASCII_SHARE = 0.8


def wide_encoding(head: bytes) -> str | None:
    """Return the name of the UTF-16 or UTF-32 encoding that `head` is in, with or without a BOM, or else None."""
    for encoding in _WIDE_ENCODINGS:
        if head.startswith("\ufeff".encode(encoding)):
            return encoding
    if b"\0" in head[:_ZERO_SEARCH_BYTES]:
        for encoding in _WIDE_ENCODINGS:
            text = head[:_SAMPLE_BYTES].decode(encoding, "replace")
            if sum("\t" <= char <= "~" for char in text) > _MIN_ASCII_SHARE * len(text):
                return encoding
    return None
