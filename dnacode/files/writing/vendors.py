"""The sheets that vendors take, and the oligos that they make. docs/ordering.md says where each fact comes from."""

from typing import NamedTuple

from dnacode.errors import OptionError


class Columns(NamedTuple):
    """The columns of a sheet: a name, the sequence, and then `constants`, which are the same in every row."""

    headings: tuple[str, ...] = ("name", "sequence")
    constants: tuple[str, ...] = ()


class Vendor(NamedTuple):
    title: str
    longest_oligo: int
    columns: Columns
    format: str  # the output format that suits the vendor best
    upload: str  # how the vendor takes the sheet, as words for a message
    names_the_pool: bool = False  # every row has the pool's name in place of the oligo's
    largest_pool: int | None = None  # in oligos; None if no limit is known


VENDORS = {
    "twist": Vendor("Twist", 350, Columns(), "csv", "as CSV"),
    "idt": Vendor(
        "IDT",
        350,
        Columns(("Pool name", "Sequence")),
        "xlsx",
        "as a spreadsheet",
        names_the_pool=True,
        largest_pool=20_000,
    ),
    "agilent": Vendor(
        "Agilent",
        230,
        Columns(("SequenceName", "Sequence", "Replication"), ("1",)),
        "csv",
        "as .csv or .txt, inside a zip archive",
    ),
}


def vendor_named(name: str | None) -> Vendor | None:
    """Return the vendor that --vendor names, or None if it was not given. Raise OptionError for an unknown name."""
    if name is not None and name.lower() not in VENDORS:
        raise OptionError(f"--vendor must be one of {', '.join(VENDORS)}, not {name!r}")
    return None if name is None else VENDORS[name.lower()]
