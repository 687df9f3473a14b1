"""The output file by which `encode` and `repair` order oligos, and the warnings that are due before an order."""

from collections.abc import Iterator
from contextlib import contextmanager

from dnacode.errors import OptionError
from dnacode.files.writing.formats import SHEET_FORMATS, choose_format, name_warnings
from dnacode.files.writing.output import Target
from dnacode.files.writing.vendors import VENDORS, Vendor, vendor_named
from dnacode.files.writing.writers import PLAIN_COLUMNS, Write, open_sequences
from dnacode.pool.limits import MIN_LENGTH
from dnacode.pool.primers import NAMES, PrimerPair

USUAL_CYCLES = 150  # The length of each mate in the commonest Illumina run.
MERGE_OVERLAP = 20  # Mates that overlap by this many bases are merged reliably.


class Order:
    """An order file's place, its format, and the vendor whose layout it has, if any."""

    def __init__(self, output: Target, format: str | None, vendor: str | None) -> None:
        self._output = output
        self.vendor = vendor_named(vendor)
        self.format = (
            _sheet_format(output, format, self.vendor) if self.vendor else choose_format(output, format, "fasta")
        )

    @contextmanager
    def open(self, pool_id: str) -> Iterator[Write]:
        """Open the file, and yield a function that writes a batch of names and oligos to it."""
        pool_name = f"pool_{pool_id}"  # A spreadsheet would read a bare id such as 12345e67 as a number.
        with open_sequences(self._output, self.format, self.vendor.columns if self.vendor else PLAIN_COLUMNS) as write:
            if self.vendor and self.vendor.names_the_pool:
                yield lambda names, oligos: write([pool_name for _ in names], oligos)
            else:
                yield write

    def warnings(self, oligo_length: int) -> list[str]:
        """Return warnings if no known vendor makes oligos of this length, or if the file's extension misleads."""
        longest = max(vendor.longest_oligo for vendor in VENDORS.values())
        titles = ", ".join(vendor.title for vendor in VENDORS.values())
        too_long = (
            f"with their primers the oligos have {oligo_length} nt, and none of {titles} makes more than {longest}"
        )
        return [too_long] * (oligo_length > longest) + name_warnings(self._output, self.format)


def pool_size_warnings(vendor: Vendor | None, oligos: int) -> list[str]:
    """Return a warning if the vendor makes no pool of this many oligos."""
    if not (vendor and vendor.largest_pool and oligos > vendor.largest_pool):
        return []
    return [
        f"one pool of {vendor.title}'s holds {vendor.largest_pool:,} oligos at most, and this order has {oligos:,}. "
        f"Divide the rows among {-(-oligos // vendor.largest_pool):,} pool names and mix those pools, or choose "
        "another --vendor."
    ]


def missing_primer_warnings(vendor: Vendor | None, primers: PrimerPair) -> list[str]:
    """Return a warning if a vendor's sheet would order oligos that PCR cannot amplify."""
    if not vendor or (primers.forward and primers.reverse):
        return []
    return [
        f"the oligos for {vendor.title} have {'only one primer' if primers.bases else 'no primers'}, so PCR cannot "
        f"amplify the pool. Before you order, give --primers {NAMES}."
    ]


def longest_merged_strand(primers: PrimerPair, cycles: int) -> int:
    """Return the longest strand between these primers whose mates, of `cycles` bases each, can be merged."""
    return 2 * cycles - MERGE_OVERLAP - primers.bases_read


def span_warnings(length: int, primers: PrimerPair, cycles: int = USUAL_CYCLES) -> list[str]:
    """Return a warning if two mates of `cycles` bases would not meet in the middle of a strand of this length."""
    span, longest = length + primers.bases_read, longest_merged_strand(primers, cycles)
    if span <= 2 * cycles:
        return []
    shorter = f"; or use --length {longest}" * (longest >= MIN_LENGTH)
    return [
        f"pairs of 2x{cycles} cannot span the {span} nt that must be read of each oligo. Sequence at least "
        f"2x{-(-(span + MERGE_OVERLAP) // 2)}, or on Nanopore{shorter}."
    ]


def _sheet_format(output: Target, format: str | None, vendor: Vendor) -> str:
    """Return the format of a vendor's sheet, or raise OptionError if the output's format is not a table.

    "txt" becomes "tsv", since a vendor's text file has tabs between its columns.
    """
    format = choose_format(output, format, "csv")
    if format not in (*SHEET_FORMATS, "txt"):
        raise OptionError(
            f"--vendor writes a sheet, which {format.upper()} is not. Name the output order.{vendor.format}, say."
        )
    return "tsv" if format == "txt" else format
