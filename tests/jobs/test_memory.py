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
from dnacode.decoder.state.budget import SIZES
from dnacode.jobs.run_options import decoder_options
from dnacode.memory import MIB, size_text, usable_memory
from dnacode.progress import silent

POOL = fasta(pool_of(content_of(300)))


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        ("0::/jobs/7/step", {"jobs/memory.max": 300 * MIB, "jobs/7/memory.max": "max", "other/memory.max": 1}),
        ("0::/hidden/by/a/container", {"memory.max": 300 * MIB}),
        ("5:cpu:/a\n4:blkio,memory:/b:c", {"memory/b:c/memory.limit_in_bytes": 300 * MIB, "a/memory.max": 1}),
        ("0::/user/job", {"user/job/memory.high": 300 * MIB, "user/job/memory.max": 400 * MIB}),
        ("0::/user/job", {"user/memory.high": 300 * MIB, "user/job/memory.high": "max", "user/job/memory.max": "max"}),
        ("0::/user/job", {"user/job/memory.high": 400 * MIB, "user/memory.max": 300 * MIB}),
    ],
)
@needs_memory_cap
def test_the_least_limit_of_the_cgroups_above_counts(tmp_path, monkeypatch, membership, files):
    for name, limit in (files | {"cgroup": membership}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{limit}\n")
    monkeypatch.setattr(memory, "PROC", tmp_path)
    monkeypatch.setattr(memory, "CGROUPS", tmp_path)
    assert usable_memory() == memory.USABLE_SHARE * 300 * MIB


@needs_memory_cap
@pytest.mark.parametrize("limit", ["RLIMIT_AS", "RLIMIT_DATA"])
@pytest.mark.parametrize(("stack", "threads"), [(8 * MIB, 6), (-1, 6), (512 * MIB, 1)])
def test_a_limit_on_addresses_costs_threads_and_no_memory(tmp_path, monkeypatch, limit, stack, threads):
    import resource

    size = 4096 * MIB
    limits = {getattr(resource, limit): size, resource.RLIMIT_STACK: stack}
    monkeypatch.setattr(resource, "getrlimit", lambda kind: (limits.get(kind, resource.RLIM_INFINITY), 0))
    monkeypatch.setattr(memory, "PROC", tmp_path)
    monkeypatch.setattr(memory, "physical_memory", lambda: math.inf)
    one, many = (decoder_options(primers=None, length=None, threads=count, progress=silent) for count in (1, 128))
    assert 0.75 * size < one.budget.total == many.budget.total < memory.USABLE_SHARE * size
    assert many.threads == threads


def test_a_size_is_shown_as_an_option_that_is_enough(rng):
    for size in [MIB, 1024 * MIB, 1024 * MIB - 1, *(2 ** rng.uniform(27, 42) for _ in range(200))]:
        assert size <= parse_size(None, None, size_text(size)) + 1 < 1.1 * size


def test_a_stated_need_is_enough_and_no_more(rng):
    for _ in range(2000):
        asked, size = (rng.choice([1, 2, 8, 256]), rng.choice([0, 64 * MIB, 1 << 40])), 2 ** rng.uniform(20, 36)
        need = Budget(MIN_MEMORY, *asked).need(size)
        assert Budget(need + 1, *asked).claim(size)
        assert need == MIN_MEMORY or not Budget(need - 4, *asked).claim(size)


def test_the_threads_wanted_change_neither_the_room_nor_what_is_refused(rng):
    for _ in range(2000):
        total = MIN_MEMORY * 2 ** rng.uniform(0, 7)
        one, many = (Budget(total, threads, 64 * MIB) for threads in (1, rng.choice([2, 8, 256])))
        held = rng.uniform(0, total)
        assert one.room(held) == many.room(held)
        assert one.claim(held) == many.claim(held)


def test_threads_parsers_and_the_room_keep_within_the_bound_as_the_pools_grow(rng):
    for _ in range(300):
        budget = Budget(MIN_MEMORY * 2 ** rng.uniform(0, 7), rng.choice([2, 8, 256]), 64 * MIB)
        fixed = SIZES.interpreter + SIZES.spools * budget.spool
        most = int(budget.total - fixed - SIZES.thread - SIZES.min_room)
        for held in [*sorted(rng.randrange(most) for _ in range(5)), most]:
            budget.check(held, held)
            room = max(budget.room(held), budget.parsers() * SIZES.parser, SIZES.min_room)
            assert fixed + budget.threads * SIZES.thread + held + room <= budget.total + 1
        assert (budget.threads, budget.parsers()) == (1, 0)
        with pytest.raises(dnacode.OptionError, match="this run needs"):
            budget.check(most + 2, most + 2)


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
