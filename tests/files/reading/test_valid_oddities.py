"""Files that are valid, though few tools write them."""

import lzma

import pytest
from files.samples import fastq, random_reads, wrap

from dnacode.files.reading.raw import streams
from dnacode.files.zstandard import zstd

READS = random_reads(3000)


def test_qualities_wrapped_at_another_width_than_the_bases(read):
    result = read(b"@r\nACGTACGTACGTACGTACGT\n+\nIIIIIIIIII\n@IIII\nIIIII\n")
    assert (result.qualities, result.warnings) == ([b"IIIIIIIIII@IIIIIIIII"], [])


@pytest.mark.parametrize("width", [1, 7, 60, 149])
@pytest.mark.parametrize("step", [None, 53])
def test_such_records_at_every_edge_of_a_block(read, width, step):
    reads = READS[: 40 if step else 1500]
    qualities = [bases.translate(bytes.maketrans(b"ACGT", b"@@5I")) for bases in reads]
    text = b"".join(b"@r\n%b\n+\n%b\n" % (b, wrap(q, width)) for b, q in zip(reads, qualities, strict=True))
    result = read(text, step=step)
    assert (result.reads, result.qualities, result.warnings) == (reads, qualities, [])


def test_a_title_after_too_few_qualities_is_still_a_title(read):
    result = read(b"@r\n" + b"ACGT" * 5 + b"\n+\nIIIIIIIII\n@s\nACGT\n+\nIIII\n")  # its lines add up to the 11 missing
    assert result.reads == [b"ACGT" * 5, b"ACGT"]
    assert len(result.warnings) == 1


@pytest.mark.parametrize("padding", [0, 4, 20_000])
def test_xz_streams_with_padding_in_a_pipe_that_cannot_be_replayed(read, monkeypatch, padding):
    monkeypatch.setattr(streams, "MAX_REPLAY_BYTES", 1000)
    data = b"".join(lzma.compress(fastq(READS[i : i + 1000]), preset=0) + bytes(padding) for i in (0, 1000, 2000))
    result = read(data, step=4096)
    assert (result.reads, result.warnings) == (READS, [])


def test_a_cut_zstd_file_with_a_long_window(read):
    compressor = zstd.ZstdCompressor(options={zstd.CompressionParameter.window_log: 31})
    data = compressor.compress(fastq(READS)) + compressor.flush()
    result = read(data[: len(data) * 3 // 4])
    assert result.reads[:1000] == READS[:1000]
    assert f"cut short at byte {len(data) * 3 // 4:,}" in result.warnings[0]
