"""Render the label as HTML that needs no other file, and prints on A4 or Letter."""

from html import escape
from importlib.metadata import version
from pathlib import Path

from markdown_it import MarkdownIt

from dnacode.jobs.encode_report import EncodeReport
from dnacode.jobs.label.bench import Recipe, Row, sections
from dnacode.pool.header import VERSION

HERE = Path(__file__).parent
BLANK_POOL_LINE = 'POOL_ID, LENGTH, FORWARD, REVERSE = "", 0, "", ""'  # The label fills in this line of decoder.py.
END_OF_FORMAT = "\n## What the encoder chooses"  # A decoder needs nothing from this heading on.
STYLE = """
@page { margin: 14mm; @bottom-center { content: counter(page) " of " counter(pages); font: 8pt sans-serif } }
body { font: 10.5pt/1.4 system-ui, sans-serif; color: #000; background: #fff; max-width: 56rem; margin: 0 auto;
       padding: 1rem; overflow-wrap: anywhere }
h1 { font-size: 1.7em; margin: 0 0 .3em } h2 { font-size: 1.15em; margin: 1.1em 0 .35em; border-bottom: 1px solid }
h1, h2 { break-after: avoid } p, ul, ol { margin: .5em 0 }
dl { display: grid; grid-template-columns: 9.5em 1fr; gap: .25em 1em; margin: 0 } dt { font-weight: 600 }
dd { margin: 0; white-space: pre-wrap } .blank { border-bottom: 1px dotted; height: 1.7em }
code, pre { font-family: ui-monospace, "DejaVu Sans Mono", Consolas, monospace; font-size: .92em }
pre { overflow-x: auto } pre code { font-size: 1em } #decoder { font-size: 9pt; line-height: 1.3 }
table { border-collapse: collapse; margin: .5em 0; overflow-wrap: normal } tr, pre:not(#decoder) { break-inside: avoid }
th, td { border: 1px solid #888; padding: .1em .5em; text-align: left; vertical-align: top }
section + section { break-before: page; margin-top: 3em }
@media print { body { padding: 0; max-width: none; font-size: 10pt; line-height: 1.3 }
               section + section { margin: 0 }
               pre { overflow: visible; white-space: pre-wrap } #decoder { font-size: 7pt } }
@media screen and (max-width: 34rem) { dl { display: block } dd { margin-bottom: .4em } }
"""


def label_page(report: EncodeReport, recipe: Recipe) -> str:
    """Return the label's HTML: the sheet for the bench, the format's specification, and the decoder's source."""
    title = f"DNA archive {report.pool_id}"
    bench = "".join(f"<h2>{name}</h2>{_table(rows)}\n" for name, rows in sections(report, recipe).items())
    blanks = "".join(f'<dt>{name}</dt><dd class="blank"></dd>' for name in ("Tube and place", "Owner and date"))
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">"
        f"<title>{title}</title><style>{STYLE}</style></head><body>\n"
        f"<section><h1>{title}</h1><p>The DNA in this tube stores a computer file. Keep these pages with the tube. "
        f"The file was encoded by dnacode {version('dnacode')}, in format {VERSION}. If that program is no longer "
        f"available, the next pages explain how to read the file without it.</p>\n"
        f"{bench}<h2>Notes</h2><dl>{blanks}</dl></section>\n"
        f"<section>{MarkdownIt('commonmark', {'html': False}).enable('table').render(_format_text())}</section>\n"
        f"<section><h1>A decoder for pool {report.pool_id}</h1>{_decoder_notes(report)}\n"
        f'<pre id="decoder">{escape(_decoder_source(report), quote=False)}</pre></section>\n</body></html>\n'
    )


def _table(rows: list[Row]) -> str:
    cells = ((row.title, f"<code>{escape(row.text)}</code>" if row.is_code else escape(row.text)) for row in rows)
    return "<dl>" + "".join(f"<dt>{title}</dt><dd>{cell}</dd>" for title, cell in cells) + "</dl>"


def _format_text() -> str:
    """Return the Markdown of the format's specification, as far as a decoder needs it.

    The build copies that page of the manual beside this module. In a checkout it is read from docs/.
    """
    shipped = HERE / "format.md"
    page = shipped if shipped.exists() else HERE.parents[2] / "docs" / "format.md"
    return page.read_text(encoding="utf-8").partition(END_OF_FORMAT)[0]


def _decoder_notes(report: EncodeReport) -> str:
    """Return the HTML that says how to run the printed decoder, and what reads it needs."""
    unpack = " OUT is then a tar archive, compressed with xz: <code>tar -xf OUT</code> unpacks it."
    return (
        "<p>Save this program as <code>decoder.py</code>, and run <code>python -I -S decoder.py READS OUT</code> with "
        "Python 3.10 or later. It restores lost strands, and writes OUT only if the file's SHA-256 matches."
        f"{unpack * bool(report.folder_entries)}</p><p>It is short, not quick, and needs accurate reads of whole "
        "strands. So merge mates that do not each span a strand, and give it the consensus of noisy reads.</p>"
    )


def _decoder_source(report: EncodeReport) -> str:
    """Return the source of decoder.py, with this pool's id, strand length and primers filled in."""
    facts = f'"{report.pool_id}", {report.length}, "{report.forward_primer or ""}", "{report.reverse_primer or ""}"'
    source = (HERE / "decoder.py").read_text(encoding="utf-8")
    return source.replace(BLANK_POOL_LINE, f"{BLANK_POOL_LINE.partition('=')[0]}= {facts}")
