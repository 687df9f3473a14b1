"""The label says what is true of its pool, and the decoder cut out of it needs nothing else."""

import gzip
import hashlib
import io
import re
import shlex
import subprocess
import sys
from html.parser import HTMLParser
from pathlib import Path

import pytest
from lab import ADAPTER, FORWARD, REVERSE, content_of, fasta, fastq, junk, noisy, pool_of, run, sequenced
from shortcuts import rough_downsampling, rough_error_rates

import dnacode
from dnacode.pool.primers import BUILT_IN

pytestmark = [rough_error_rates, rough_downsampling]

ROOT = Path(__file__).parents[2]
CONTENT = content_of(3000)


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


class Label(HTMLParser):
    def __init__(self, path="label.html"):
        super().__init__()
        self.tags, self.attributes, self.text, self.rows, self.decoder, self._in = set(), set(), "", {}, "", None
        self.feed(Path(path).read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes |= dict(attributes).keys()
        if tag != "code":
            self._in = dict(attributes).get("id", tag)

    def handle_endtag(self, tag):
        self._in = None

    def handle_data(self, data):
        self.text += data
        if self._in == "dt":
            self.rows[data] = ""
        elif self._in == "dd":
            self.rows[next(reversed(self.rows))] += data
        elif self._in == "decoder":
            self.decoder += data

    def command(self, title):
        return shlex.split(self.rows[title].replace("\\\n", ""))[1:]


def labelled(content=CONTENT, **options):
    report = dnacode.encode(io.BytesIO(content), "pool.txt", label="label.html", **options)
    return report, Path("pool.txt").read_text().split()


def by_its_decoder(reads):
    Path("decoder.py").write_text(Label().decoder, encoding="ascii")
    Path("reads").write_bytes(reads)
    result = subprocess.run([sys.executable, "-I", "-S", "decoder.py", "reads", "out"], capture_output=True)
    assert b"Traceback" not in result.stderr and (result.returncode == 0) == Path("out").exists()
    return Path("out").read_bytes() if result.returncode == 0 else result.stderr.decode()


def test_the_first_sheet_is_of_this_pool():
    report, oligos = labelled(primers="pair7", name="notes.bin")
    assert tuple(oligos) == pool_of(CONTENT, primers="pair7", name="notes.bin")
    rows = Label().rows
    assert (rows["Name"], rows["Size"], rows["Pool id"]) == ("notes.bin", "3,000 bytes", report.pool_id)
    assert rows["SHA-256"] == hashlib.sha256(CONTENT).hexdigest()
    assert rows["Oligos"].startswith(f"{len(oligos)} oligos of 190 nt")
    assert (rows["Forward primer"], rows["Reverse primer"]) == tuple(f"5'-{each}-3'" for each in BUILT_IN["pair7"])
    assert "190 bp" in rows["Amplify"]


def test_it_gives_the_route_to_each_sequencer():
    labelled(primers="pair7")
    rows = Label().rows
    tailed = run("primers", "pair7", "--tails", "nextera").stdout.decode().splitlines()[1].split()[1:3]
    assert re.findall("[ACGT]+", rows["Tailed primers"]) == tailed and "Nextera index" in rows["For Illumina"]
    assert "MinKNOW's minimum read length well below 190" in rows["For Nanopore"]
    for handles in ("illumina", BUILT_IN["illumina"]):
        labelled(primers=handles)
        assert "TruSeq-type index primers" in Label().rows["For Illumina"] and "Tailed primers" not in Label().rows


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"rate": 0.9123456789, "length": 120, "gc": (42.5, 58), "avoid": ["GAATTC", "ggn ncc"], "name": "-a 'b'.txt"},
        {"primers": (FORWARD, REVERSE), "screen": True, "max_homopolymer": 4, "redundancy": 0.5, "vendor": "IDT"},
        {"primers": f"{FORWARD},", "redundancy": 0},
    ],
    ids=["plain", "constrained", "own primers", "one primer"],
)
def test_its_commands_work(options):
    dnacode.encode(io.BytesIO(CONTENT), "READS", label="label.html", **options)
    Path("FILE").write_bytes(CONTENT)
    label = Label()
    assert run(*label.command("Made by")).stdout == Path("READS").read_bytes()
    assert run(*label.command("Decode")).returncode == 0
    assert Path(label.command("Decode")[-1]).read_bytes() == CONTENT
    assert run(*label.command("Replace lost strands")).returncode == 0


def test_a_folders_command_unpacks_it():
    Path("old/papers").mkdir(parents=True)
    Path("old/papers/a").write_text("alpha")
    assert run("encode", "old/papers", "-o", "READS", "--label", "label.html").returncode == 0
    assert run(*Label().command("Decode")).returncode == 0
    assert Path("papers/a").read_text() == "alpha"


def test_the_name_stays_text_and_the_page_needs_no_other_file():
    name = "</dd><script>alert(1)</script><img src=x> &amp; $(touch x)"
    labelled(name=name + "\n")
    label = Label()
    assert (label.rows["Name"], label.command("Made by")[-1]) == (name + "?", name + "\n")
    assert not label.tags & {"script", "img", "link", "iframe", "a"} and not label.attributes & {"src", "href"}


def test_the_format_and_the_decoder_are_the_projects_own():
    report, _ = labelled(primers="pair7")
    label, manual = Label(), (ROOT / "docs" / "format.md").read_text(encoding="utf-8")

    def letters(text):
        return re.sub(r"\W", "", re.sub(r"^\d\. ", "", text, flags=re.MULTILINE))

    assert letters(manual.partition("## What the encoder chooses")[0]) in letters(label.text)
    source = (ROOT / "dnacode/jobs/label/decoder.py").read_text(encoding="utf-8").splitlines()
    (changed,) = [new for old, new in zip(source, label.decoder.splitlines(), strict=True) if old != new]
    assert report.pool_id in changed and BUILT_IN["pair7"][1] in changed


@pytest.mark.parametrize("seed", range(3))
def test_its_decoder_restores_a_file_from_three_illumina_reads_of_most_strands(rng, seed):
    _, oligos = labelled(primers="pair7")
    kept, reads = rng.sample(oligos, round(0.92 * len(oligos))), io.BytesIO()
    dnacode.corrupt(io.BytesIO(fasta(kept)), reads, channel="illumina", coverage=3, reverse=0.5, seed=seed)
    assert by_its_decoder(reads.getvalue()) == CONTENT


def test_its_decoder_takes_wrapped_gzipped_fasta_with_adapters_junk_and_another_pool(rng):
    _, oligos = labelled(primers=(FORWARD, REVERSE))
    others = pool_of(content_of(500), primers=(FORWARD, REVERSE))
    reads = sequenced([*oligos[10:], *others], rng) + [junk(rng, size) for size in (0, 5, 150, 190)]
    records = (f">r\r\n{junk(rng, 7)}{read[:60].lower()}\r\n{read[60:]}{ADAPTER}\r\n" for read in reads)
    assert by_its_decoder(gzip.compress("".join(records).encode())) == CONTENT


def test_its_decoder_takes_reads_that_begin_after_illuminas_handles(rng):
    _, oligos = labelled(primers="illumina", length=120)
    reads = [noisy(read[20:] + ADAPTER, rng, 0.002)[:150] for read in sequenced(oligos, rng, depth=2)]
    assert by_its_decoder(fastq(reads)) == CONTENT


def test_its_decoder_writes_nothing_from_too_few_strands():
    _, oligos = labelled()
    assert "too many strands are lost" in by_its_decoder(fasta(oligos[::2] + oligos[:1]))
    assert "no read holds a header" in by_its_decoder(b"")


@pytest.mark.parametrize("sequencer", ["Illumina", "Nanopore"])
@pytest.mark.parametrize("redundancy", [0.02, 0.2])
def test_the_depth_that_it_advises_is_enough(sequencer, redundancy):
    _, oligos = labelled(primers="pair7", redundancy=redundancy)
    total, each = re.search(rf"([\d,]+) {sequencer} \w+ \((\d+) per oligo", Label().rows["Sequence"]).groups()
    assert int(total.replace(",", "")) == int(each) * len(oligos)
    dnacode.corrupt("pool.txt", "reads.fastq", channel=sequencer.lower(), coverage=int(each), uneven=True, seed=1)
    assert dnacode.verify("reads.fastq").recovered


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ("-o pool.fa --label pool.fa", "both go to"),
        ("--label -", "both go to stdout"),
        ("-o pool.fa --label label.html --json label.html", "both go to"),
        ("-o pool.fa --label file", "also an input"),
        ("-o pool.fa --label nowhere/label.html", "folder does not exist"),
        ("-o nowhere/pool.fa --label label.html", "folder does not exist"),
    ],
)
def test_neither_is_written_unless_both_can_be(options, reason):
    Path("file").write_bytes(CONTENT)
    result = run("encode", "file", *options.split())
    assert result.returncode == 2 and reason in result.stderr.decode()
    assert [path.name for path in Path().iterdir()] == ["file"] and Path("file").read_bytes() == CONTENT


def test_there_is_no_label_of_a_pool_that_was_cut_short():
    def fail_midway(task, done, total):
        if task == "strands written":
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        labelled(progress=fail_midway)
    assert list(Path().iterdir()) == []
