"""The commands take an archive wherever they take a folder."""

import gzip
import io

import pytest
from files.samples import tarred, zipped
from lab import content_of, fasta, fastq, pairs_of, pool_of, run, with_primers

import dnacode

CONTENT = content_of(2000)
POOL = pool_of(CONTENT)
HALVES = {"run/a.fq.gz": gzip.compress(fastq(POOL[::2])), "run/more/b.fa": fasta(POOL[1::2])}


@pytest.mark.parametrize("pack", [zipped, tarred])
def test_each_job_reads_an_archive_and_will_not_write_over_it(tmp_path, pack):
    archive, data = tmp_path / "delivery", pack(HALVES)
    archive.write_bytes(data)
    assert dnacode.verify(archive, original=io.BytesIO(CONTENT)).warnings == []
    assert dnacode.collect(archive, tmp_path / "part.fq").reads == len(POOL)
    assert dnacode.corrupt(archive, tmp_path / "reads.fq").strands == len(POOL)
    for job in (dnacode.decode, dnacode.collect, dnacode.corrupt):
        with pytest.raises(dnacode.OutputError, match="also an input"):
            job(archive, archive)
    assert archive.read_bytes() == data


@pytest.mark.parametrize("options", [[], ["--stop-early"]], ids=str)
@pytest.mark.parametrize("data", [gzip.compress(tarred(HALVES)), zipped(HALVES)], ids=["tar.gz", "zip"])
def test_from_a_pipe(data, options):
    result = run("decode", "-q", "-", *options, stdin=data)
    assert (result.returncode, result.stdout, result.stderr) == (0, CONTENT, b"")


@pytest.mark.parametrize("pack", [zipped, tarred, lambda members: gzip.compress(tarred(members))])
def test_mates_without_names_are_read_in_step(tmp_path, rng, pack):
    members = {}
    for lane in (0, 1):
        for mate, reads in enumerate(pairs_of(with_primers(POOL)[lane::2] * 3, rng, cycles=110, rate=0), 1):
            members[f"run/s_L{lane}_R{mate}.txt"] = "\n".join(reads).encode()
    data = pack({name: members[name] for name in sorted(members, key=lambda name: name[::-1], reverse=True)})
    (tmp_path / "run").write_bytes(data)
    assert dnacode.verify(tmp_path / "run").reads.merged_pairs == 3 * len(POOL)
    assert run("decode", "-q", "-", stdin=data).stdout == CONTENT


def test_encode_stores_an_archive_as_it_is():
    data, pool, output = tarred({"a.fa": fasta(POOL[:3])}), io.BytesIO(), io.BytesIO()
    dnacode.encode(io.BytesIO(data), pool)
    dnacode.decode(io.BytesIO(pool.getvalue()), output)
    assert output.getvalue() == data
