"""The report of `encode`. It has a module of its own because the label, which `encode` writes, is made from it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class EncodeReport:
    """The report of `encode`. docs/json.md describes each field."""

    pool_id: str
    name: str
    size: int
    sha256: str
    length: int
    oligo_length: int
    strands: int
    data_strands: int
    parity_strands: int
    header_strands: int
    bases: int
    bits_per_nt: float
    safe_loss: float
    max_loss: float
    warnings: list[str]
    forward_primer: str | None = None
    reverse_primer: str | None = None
    folder_entries: int | None = None
    folder_size: int | None = None
    primer_pair: str | None = None


def strand_rows(report: EncodeReport) -> list[tuple[str, str]]:
    """Return the labelled rows that say what a pool's strands are, and how many of them it can lose."""
    data, parity, headers = report.data_strands, report.parity_strands, report.header_strands
    counted = data + parity  # `decode` and `verify` count against this number.
    tolerated = f"up to {parity:,}" if parity else "none"
    return [
        ("Strands", f"{counted + headers:,} = {data:,} data + {parity:,} parity + {headers:,} header strands"),
        ("Tolerates", f"the loss of {tolerated} of the {counted:,} data and parity strands"),
    ]
