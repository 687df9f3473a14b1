"""The fast paths lean on habits that Biopython does not promise. Without them, the results must be the same."""

import io
from itertools import chain, islice

import numpy as np
import pytest
from Bio.SeqIO.FastaIO import FastaTwoLineWriter, SimpleFastaParser
from Bio.SeqIO.QualityIO import FastqGeneralIterator, FastqPhredWriter
from files.samples import fasta, fastq, random_reads

from dnacode.files.batch import Batch
from dnacode.files.reading.text import lookahead, packing
from dnacode.files.writing import records
from dnacode.files.writing.writers import open_sequences

READS = random_reads(300)


@pytest.fixture(autouse=True)
def fresh_checks():
    checks = (lookahead.is_one_line, records._takes_reused_records)
    for check in checks:
        check.cache_clear()
    yield
    for check in checks:
        check.cache_clear()


class Ahead:
    """A file that has read so many lines more than it has given."""

    def __init__(self, handle, lines):
        self.handle, self.lines, self.held = handle, lines, []

    def __iter__(self):
        return self

    def __next__(self):
        self.held += islice(self.handle, self.lines + 1 - len(self.held))
        if not self.held:
            raise StopIteration
        return self.held.pop(0)

    def readline(self):
        return next(self, "")

    def read(self, size):
        return ""


def one_line_further(parse):
    return lambda handle: parse(Ahead(handle, 1))


def many_lines_further(parse):
    return lambda handle: parse(Ahead(handle, 100))


def all_at_once(parse):
    return lambda handle: parse(io.StringIO(handle.read()))


def with_no_lookahead(parse):
    def by_count(handle):
        for title in handle:
            rest = islice(handle, 3 if title[0] == "@" else 1)
            yield from parse(io.StringIO("".join(line.rstrip() + "\n" for line in chain([title], rest))))

    return by_count


def test_this_biopython_has_the_habits():
    assert lookahead.is_one_line(b"@") and lookahead.is_one_line(b">")
    assert all(records._takes_reused_records(writer.to_string) for writer in (FastaTwoLineWriter, FastqPhredWriter))


@pytest.mark.parametrize("change", [one_line_further, many_lines_further, all_at_once, with_no_lookahead])
@pytest.mark.parametrize(("parse", "render"), [(FastqGeneralIterator, fastq), (SimpleFastaParser, fasta)])
def test_a_parser_that_looks_ahead_otherwise_loses_nothing(read, monkeypatch, change, parse, render):
    monkeypatch.setattr(packing, parse.__name__, change(parse))
    text = render(READS)
    for result in (read(text), read(text, step=1000)):
        assert (result.reads, result.warnings) == (READS, [])
    assert not lookahead.is_one_line(text[:1])


def by_bytes(record):
    return bytes(record.seq).decode()


def by_index(record):
    return "".join(record.seq[at] for at in range(len(record.seq)))


def remembered(record):
    return vars(record).setdefault("text", str(record.seq))


def by_a_private_name(record):
    return str(record._seq[:])


@pytest.mark.parametrize("text_of", [by_bytes, by_index, remembered, by_a_private_name])
def test_a_writer_that_takes_the_letters_otherwise_writes_the_same(monkeypatch, text_of):
    def as_fastq(record):
        scores = bytes(score + 33 for score in record.letter_annotations["phred_quality"]).decode()
        return f"@{record.id}\n{text_of(record)}\n+\n{scores}\n"

    monkeypatch.setattr(FastaTwoLineWriter, "to_string", lambda record: f">{record.id}\n{text_of(record)}\n")
    monkeypatch.setattr(FastqPhredWriter, "to_string", as_fastq)
    batch = Batch(np.frombuffer(b"ACGTT", np.uint8), np.frombuffer(b"I5+!~", np.uint8), np.array([0, 3, 5]))
    for format, expected in [("fasta", b">a\nACG\n>b\nTT\n"), ("fastq", b"@a\nACG\n+\nI5+\n@b\nTT\n+\n!~\n")]:
        with open_sequences(written := io.BytesIO(), format) as write:
            write("ab", batch)
        assert written.getvalue() == expected
