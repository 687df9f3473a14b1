"""The output file by which oligos are ordered, for `encode` and `repair`."""

from collections.abc import Iterator
from contextlib import contextmanager

from dnacode.errors import OptionError
from dnacode.files.writing.formats import SHEET_FORMATS, choose_format, name_warnings
from dnacode.files.writing.output import Target
from dnacode.files.writing.vendors import VENDORS, Vendor, vendor_named
from dnacode.files.writing.writers import PLAIN_COLUMNS, Write, open_sequences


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
