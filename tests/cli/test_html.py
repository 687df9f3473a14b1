"""`--html`: one page that stands alone."""

import random
import re
from html.parser import HTMLParser
from itertools import pairwise
from pathlib import Path

import pytest
from lab import content_of, fastq, junk, pool_of, run, sequenced
from shortcuts import rough_downsampling, rough_error_rates
from systems import IS_POSIX

from dnacode.cli.html import plots

pytestmark = [rough_error_rates, rough_downsampling]

POOL = pool_of(content_of(3000), name="mine")
READS = fastq(sequenced(POOL, random.Random(0), 8, 0.03))


class Page(HTMLParser):
    def __init__(self, markup):
        super().__init__()
        self.tags, self.attributes, self.text = [], set(), ""
        self.feed(markup.partition("</head>")[2])

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes |= {name for name, _ in attributes}

    def handle_data(self, data):
        self.text += data


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def page_of(*arguments, stdin=READS, code=0):
    assert run(*arguments, "--html", "run.html", stdin=stdin).returncode == code
    markup = Path("run.html").read_text("utf-8")
    assert not re.search(r"url\(|@import|https?:", markup)
    page = Page(markup)
    assert not {"script", "img", "link", "iframe"} & set(page.tags)
    assert not {"src", "href"} & page.attributes
    return page


@pytest.mark.full_effort
def test_verify_gives_the_verdict_and_the_advice_and_then_the_plots():
    page = page_of("verify", "-", "-q")
    order = [
        "Recoverable: pool",
        "SHA-256 matches",
        "Dropout",
        "Depth",
        "What fewer reads would give",
        "Errors by position",
        "Errors by base",
        "standard input",
        "Read lengths",
        "reads are",
        "match their strands",
    ]
    assert sorted(order, key=page.text.index) == order
    assert page.tags.count("svg") == 8
    assert "8.0 reads per strand on average" in page.text


@pytest.mark.parametrize(("first", "count"), [(0, 1), (1, 150), (0, 23), (145, 11), (37, 964)])
def test_ticks_are_round_numbers(first, count):
    ticks = [
        int(tick.replace(",", "")) for tick in re.findall(r'%">([\d,]+)<', plots.bars([1] * count, "", "", first=first))
    ]
    steps = {later - earlier for earlier, later in pairwise(ticks)}
    assert min(count, 2) <= len(ticks) <= 6
    assert all(str(step).rstrip("0") in "125" and tick % step == 0 for step in steps for tick in ticks)


def test_decode_plots_only_what_it_measured():
    page = page_of("decode", "-", "-o", "file")
    assert page.tags.count("svg") == 5
    assert "The depth was not measured, since decode stops" in page.text


@pytest.mark.parametrize(
    ("reads", "code", "words"),
    [
        (POOL[:60], 1, ["Not recovered: pool", "raw reads"]),
        ([junk(random.Random(i), 150) for i in range(50)], 1, ["Not recovered", "no sign of a pool"]),
        ([""], 1, ["Not recovered", "no sign of a pool"]),
        ([], 2, ["Stopped by an error", "no reads"]),
    ],
    ids=["short of strands", "foreign", "empty read", "no reads"],
)
@pytest.mark.parametrize("command", ["decode", "verify"])
def test_a_failure_gets_its_page(command, reads, code, words):
    text = page_of(command, "-", stdin=fastq(reads), code=code).text
    assert [word for word in words if word not in text] == []


def test_a_file_that_differs_is_not_called_recoverable():
    Path("other").write_bytes(b"other")
    assert page_of("verify", "-", "--original", "other", code=1).text.strip().startswith("The file differs")


def test_every_pool_of_a_mixture_is_shown():
    text = page_of("verify", "-", stdin=READS + fastq(pool_of(b"x", name="second") * 9)).text
    assert all(word in text for word in ("2 pools", "mine", "second"))


def test_names_stay_text():
    name = '<script>alert("&")<!--\x1b'
    file = "<img src=x onerror=y>" if IS_POSIX else "&lt;img&gt;"  # Windows allows no < in a name
    Path(file).write_bytes(b"not reads")
    page = page_of("verify", "-", file, stdin=fastq(pool_of(b"", name=name)))
    assert name.replace("\x1b", "?") in page.text
    assert f"Skipped {file}" in page.text


@pytest.mark.parametrize("clash", [("-o", "run.html"), ("--json", "run.html"), ("run.html",)])
def test_the_page_replaces_no_input_and_no_other_output(clash):
    Path("run.html").write_bytes(READS)
    assert run("decode", "-", *clash, "--html", "run.html", stdin=READS).returncode == 2
    assert Path("run.html").read_bytes() == READS
