"""The bound on memory: where its default comes from, and how it is shared out."""

import io
import math
import re

import pytest
from lab import content_of, fasta, pool_of, run
from systems import needs_memory_cap

import dnacode
from dnacode import memory
from dnacode.cli.options import parse_size
from dnacode.decoder import MIN_MEMORY, Budget
from dnacode.memory import MIB, size_text, usable_memory

POOL = fasta(pool_of(content_of(300)))


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        ("0::/jobs/7/step", {"jobs/memory.max": 300 * MIB, "jobs/7/memory.max": "max", "other/memory.max": 1}),
        ("0::/hidden/by/a/container", {"memory.max": 300 * MIB}),
        ("5:cpu:/a\n4:blkio,memory:/b:c", {"memory/b:c/memory.limit_in_bytes": 300 * MIB, "a/memory.max": 1}),
    ],
)
@needs_memory_cap
def test_the_least_limit_of_the_cgroups_above_counts(tmp_path, monkeypatch, membership, files):
    for name, limit in (files | {"cgroup": membership}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{limit}\n")
    monkeypatch.setattr(memory, "PROC", tmp_path)
    monkeypatch.setattr(memory, "CGROUPS", tmp_path)
    assert usable_memory(1) == memory.USABLE_SHARE * 300 * MIB


@needs_memory_cap
@pytest.mark.parametrize("limit", ["RLIMIT_AS", "RLIMIT_DATA"])
def test_a_limit_of_the_process_counts(monkeypatch, limit):
    import resource

    size = int(usable_memory(1))
    unlimited = resource.RLIM_INFINITY
    monkeypatch.setattr(
        resource, "getrlimit", lambda kind: (size if kind == getattr(resource, limit) else unlimited, 0)
    )
    assert usable_memory(4) < usable_memory(1) < memory.USABLE_SHARE * size


def test_a_size_is_shown_as_an_option_that_is_enough(rng):
    for size in [MIB, 1024 * MIB, 1024 * MIB - 1, *(2 ** rng.uniform(27, 42) for _ in range(200))]:
        assert size <= parse_size(None, None, size_text(size)) + 1 < 1.1 * size


def test_a_stated_need_leaves_the_room_that_was_asked_for(rng):
    for _ in range(2000):
        asked, size = (rng.choice([1, 2, 8, 256]), rng.choice([0, 64 * MIB, 1 << 40])), 2 ** rng.uniform(20, 36)
        need = Budget(MIN_MEMORY, *asked).need(size)
        assert Budget(need, *asked).room(0) >= size - 1


def test_threads_and_spools_give_way_only_to_a_tight_bound():
    assert (Budget(math.inf, 64, 1 << 40).threads, Budget(math.inf, 64, 1 << 40).spool) == (64, 1 << 40)
    tight = Budget(MIN_MEMORY, 64, 1 << 40)
    assert tight.room(0) > MIN_MEMORY / 3
    tight.check(0, 0)


@pytest.mark.parametrize("command", ["decode", "verify"])
def test_the_least_bound_is_stated_and_works(command):
    refusal = run(command, "-", "--max-memory", "50M", stdin=POOL)
    assert refusal.returncode == 2
    least = re.search(rb"at least (\d+M)", refusal.stderr)[1].decode()
    assert run(command, "-", "--max-memory", least, "--memory", "1G", stdin=POOL).returncode == 0


def test_the_api_takes_the_bound(tmp_path):
    assert dnacode.decode_all(io.BytesIO(POOL), tmp_path, max_memory=MIN_MEMORY).recovered
    with pytest.raises(dnacode.OptionError, match="at least"):
        dnacode.decode(io.BytesIO(POOL), io.BytesIO(), max_memory=0)
