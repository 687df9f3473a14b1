"""Workbooks, written here as XML in the way of Excel: with shared strings, and not by the library that reads them."""

import gzip
import io
import random
import zipfile

import pytest
from files.samples import fasta, random_reads

from dnacode.errors import InputError
from dnacode.files.reading.tables import workbook as reader

READS = random_reads(30)
ROWS = [["name", "sequence"], *([f"s{at}", letters.decode()] for at, letters in enumerate(READS))]
SCHEMAS = "http://schemas.openxmlformats.org"
MAIN = f'xmlns="{SCHEMAS}/spreadsheetml/2006/main"'
RELATIONS = f"{SCHEMAS}/officeDocument/2006/relationships"
KIND = "application/vnd.openxmlformats-officedocument.spreadsheetml"


def workbook(**sheets):
    """Each sheet claims to hold one cell, as those of some programs do."""
    strings, parts, listed, links = [], {}, "", ""

    def cell(place, value):
        if isinstance(value, int):
            return f'<c r="{place}"><v>{value}</v></c>'
        strings.append(f"<si><t>{value}</t></si>")
        return f'<c r="{place}" t="s"><v>{len(strings) - 1}</v></c>'

    for number, (title, rows) in enumerate(sheets.items(), 1):
        data = "".join(
            f'<row r="{at}">{"".join(cell(f"{c}{at}", v) for c, v in zip("ABCD", row, strict=False) if v)}</row>'
            for at, row in enumerate(rows, 1)
            if row
        )
        sheet = f'<worksheet {MAIN}><dimension ref="A1"/><sheetData>{data}</sheetData></worksheet>'
        parts[f"xl/worksheets/{number}.xml"] = sheet
        listed += f'<sheet name="{title}" sheetId="{number}" r:id="r{number}"/>'
        links += f'<Relationship Id="r{number}" Type="{RELATIONS}/worksheet" Target="worksheets/{number}.xml"/>'
    parts = {
        "[Content_Types].xml": f'<Types xmlns="{SCHEMAS}/package/2006/content-types">'
        f'<Override PartName="/xl/workbook.xml" ContentType="{KIND}.sheet.main+xml"/>'
        f'<Override PartName="/xl/sharedStrings.xml" ContentType="{KIND}.sharedStrings+xml"/></Types>',
        "xl/workbook.xml": f'<workbook {MAIN} xmlns:r="{RELATIONS}"><sheets>{listed}</sheets></workbook>',
        "xl/_rels/workbook.xml.rels": f'<Relationships xmlns="{SCHEMAS}/package/2006/relationships">{links}'
        "</Relationships>",
        "xl/sharedStrings.xml": f"<sst {MAIN}>{''.join(strings)}</sst>",
        **parts,
    }
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as opened:
        for name, text in parts.items():
            opened.writestr(name, text)
    return archive.getvalue()


@pytest.mark.parametrize(
    "rows",
    [
        ROWS,
        [["Order"], [], *([None, *row, 1] for row in ROWS)],
        [row[1:] for row in ROWS],
        [ROWS[0], *([f'"two\nlines\t{name}', letters] for name, letters in ROWS[1:])],
    ],
    ids=["plain", "title and margins", "one column", "odd names"],
)
def test_a_workbook_is_read_from_a_file_or_a_pipe(read, rows):
    data = workbook(Order=rows)
    for result in (read(data), read(data, step=100), read(gzip.compress(data))):
        assert (result.reads, result.warnings) == (READS, [])


def test_every_sheet_is_read_and_a_warning_names_its_sheet_and_row(read):
    first = [*ROWS[:3], [], ["s99", "#REF!"], *ROWS[3:11]]
    second = [row[::-1] for row in ROWS[11:]]
    result = read(workbook(Notes=[["Order by Friday"]], One=first, Blank=[], Two=second))
    assert result.reads == READS
    assert [warning.split(": ")[1] for warning in result.warnings] == ["sheet Notes, row 1", "sheet One, row 5"]


def test_a_workbook_without_dna_is_not_sequences(read):
    samples = workbook(Samples=[["sample", "index"], ["s1", "ACGTACGT"]])
    with pytest.raises(InputError, match="no DNA sequences"):
        read(samples)
    result = read(samples, fasta(READS))
    assert (result.reads, len(result.warnings)) == (READS, 1)


def test_a_cut_workbook_is_refused(read):
    with pytest.raises(InputError, match="damaged workbook"):
        read(workbook(Order=ROWS)[:-30])


def test_damage_anywhere_gives_the_reads_or_a_message(read):
    data, rng, refusals = workbook(Order=ROWS), random.Random(0), 0
    for at in rng.sample(range(len(data)), 60):
        try:
            result = read(data[:at] + bytes([data[at] ^ 0x55]) + data[at + 1 :])
            assert result.reads == READS or result.warnings
        except InputError:
            refusals += 1
    assert refusals > 20


def test_limits(read, monkeypatch):
    monkeypatch.setattr(reader, "EXPANSION_ALLOWANCE_BYTES", 10_000)
    with pytest.raises(InputError, match="decompression bomb"):
        read(workbook(Order=[["A" * 5_000_000]]))
    monkeypatch.setattr(reader, "MAX_WORKBOOK_BYTES", 1000)
    with pytest.raises(InputError, match="limit of 1,000 bytes"):
        read(workbook(Order=ROWS))
