"""In a sheet with a row for each sequence, counts are read rightly or not at all, and a doubt gets a warning."""

import io

import pytest
from files.samples import random_reads

from dnacode.files.reading.sequences import read_batches
from dnacode.files.sources import expand

READS = [read[:60].ljust(60, b"A") for read in random_reads(6)]
FIRST, SECOND = [5, 0, 12, 1, 30, 2], [7, 3, 0, 9, 4, 2]
BOTH = [12, 3, 12, 10, 34, 4]


def sheet(headings, row, delimiter=","):
    """In `row`, {dna} is the sequence, {i} counts the rows, {a} and {b} are two samples, and {n} is their sum."""
    rows = [
        row.format(dna=dna.decode(), i=i, a=a, b=b, n=a + b, share=(a + b) / 77, percent=(a + b) / 0.77, gc=40 + a % 7)
        for i, (dna, a, b) in enumerate(zip(READS, FIRST, SECOND, strict=True), 1)
    ]
    return "".join(f"{line}\n" for line in [headings, *rows] if line).replace(",", delimiter).encode()


@pytest.mark.parametrize("delimiter", ",;\t ")
@pytest.mark.parametrize(
    ("headings", "row"),
    [
        ('"sequence","length","abundance"', '"{i}","{dna}",60,{n}'),
        ("abundance,sequence,gc", "{i},{n},{dna},{gc}"),
        ("sequence,abundance", "{i},{dna},{n}"),
        ("length,abundance", "{dna},60,{n}"),
        ('"nunq","abundance"', '"{dna}",{a},{n}'),
        ('"x"', '"{dna}",{n}'),
        ("sequence,count,gc", "{dna},{n},{gc},7"),
        ("sequence,count", "{dna},{n},"),
        ("sequence,frequency,count", "{dna},{share},{n}"),
        ("sequence,reads,count", "{dna},{n},{n}"),
        ("sequence,No._of_reads", "{dna},{n}"),
        ("sequence,s1,s2", "{dna},{a},{b}"),
        ("id,sequence,length,day0,day7,Total", "ASV{i},{dna},60,{a},{b},{n}"),
        ("A,B,sequence", "{a},{b},{dna}"),
        ("sequence,count.x,count.y", "{dna},{a},{b}"),
        ("sequence,Sample_A", "{dna},{n}"),
        ("sequence,s1,s2,s3", "{dna},{a},NA,{b}"),
        ('"","frozen","control"', '"{dna}",{a},{b}'),
        ('"frozen","s2"', '"{dna}",{a},{b}'),
        ("#OTU_ID,frozen,control", "{dna},{a}.0,{b}.0"),
        ("# Constructed from biom file\n#OTU_ID,fresh,baked.70C,taxonomy", "{dna},{a}.0,{b}.0,Unassigned"),
        ('"","pool1","NT2"', '"{dna}",{a},{b}'),
    ],
)
def test_counts_that_the_headings_show(read, headings, row, delimiter):
    result = read(sheet(headings, row, delimiter))
    assert (result.reads, result.counts, result.warnings) == (READS, BOTH, [])


@pytest.mark.parametrize(
    ("headings", "row", "named"),
    [
        ("sequence,frozen,control", "{dna},{a},{b}", "columns 'frozen', 'control'"),
        ("sequence,frozen,control", "{dna},3,5", "columns 'frozen', 'control'"),
        ("sequence,pool1,pool2", "{dna},{a},{b}", "columns 'pool1', 'pool2'"),
        ("sequence,X,Y", "{dna},{a},{b}", "columns 'X', 'Y'"),
        ("sequence,Frequency (%)", "{dna},{n}", "column 'Frequency (%)'"),
        ("name,sequence,size", "u{i},{dna},8", "column 'size'"),
        ("sequence,raw_reads,filtered_reads", "{dna},{n},{a}", "columns 'raw_reads', 'filtered_reads'"),
        ("sequence,reads,depth", "{dna},{n},{a}", "columns 'reads', 'depth'"),
        ("sequence,frequency", "{dna},{share}", "column 'frequency'"),
        ("sequence,abundance", "{dna},{percent:.2f}", "column 'abundance'"),
        ("sequence,count", "{dna},60", "column 'count'"),
        ("sequence,count", "{dna},many", "column 'count'"),
        ("variant,count", "{dna},{n},{gc}", "column 'count'"),
        ("", "{n},{dna}", "column 1"),
    ],
)
def test_a_column_in_doubt_is_named_and_not_read(read, headings, row, named):
    result = read(sheet(headings, row))
    assert (result.reads, result.counts) == (READS, [1] * len(READS))
    [warning] = result.warnings
    assert f"{named} may hold counts" in warning


@pytest.mark.parametrize(
    ("headings", "row"),
    [
        ("SequenceName,Sequence,Replication", "s{i},{dna},3"),
        ("No.,Name,Sequence,Length,GC %,Tm,Scale (nmol),Price", "{i},s{i},{dna},60,{gc},6{a}.5,25,1{b}"),
        ("Nr,Bezeichnung,Sequenz,Laenge,Menge", "{i},s{i},{dna},60,2"),
        ("Plate,Well,Sequence,Tm1,Tm2,Pool ID,Batch", "1,A{i},{dna},6{a},6{b},{a},{b}"),
        ("sequence,size", "{dna},60"),
        ("sequence,A,C,G,T", "{dna},10,20,14,16"),
        (",sequence,gc_count", "{i},{dna},{gc}"),
        ("", "{i},{dna},60"),
    ],
)
def test_an_orders_numbers_are_no_counts_and_get_no_warning(read, headings, row):
    result = read(sheet(headings, row))
    assert (result.reads, result.counts, result.warnings) == (READS, [1] * len(READS), [])


def test_following_the_advice_gives_the_counts(read):
    assert "headed sample1, sample2" in read(sheet("sequence,frozen,control", "{dna},{a},{b}")).warnings[0]
    assert read(sheet("sequence,sample1,sample2", "{dna},{a},{b}")).counts == BOTH


def test_a_point_that_may_be_decimal_gets_a_warning(read):
    result = read(sheet("sequence,count", "{dna},{i}.250"))
    assert result.counts[0] == 1250
    assert "1.250 was read as 1250 reads" in result.warnings[0]


def test_a_row_whose_count_is_unreadable_counts_once(read):
    result = read(sheet("sequence,s1,s2", "{dna},{a},{b}").replace(b",12,0", b",#REF!,4"))
    assert result.counts == [12, 3, 1, 10, 34, 4]
    [warning] = result.warnings
    assert "line 4: a row's count is missing or unreadable" in warning


def test_many_samples_and_rows_without_reads(read):
    reads, headings = random_reads(300), ",".join(f"s{at}" for at in range(50))
    rows = [f"{dna.decode()},{','.join([str(i % 3)] * 50)}" for i, dna in enumerate(reads)]
    result = read("\n".join([f"sequence,{headings}", *rows]).encode())
    assert result.reads == [dna for i, dna in enumerate(reads) if i % 3]
    assert (result.counts, result.warnings) == ([50, 100] * 100, [])


def test_names_are_found_under_the_headings_of_r():
    [source] = expand([io.BytesIO(sheet('"note","name","sequence"', '"{i}","new","s{i}","{dna}"'))])
    [batch] = read_batches(source, print, keeps_titles=True)
    assert batch.titles == [f"s{i}" for i in range(1, 7)]
