"""Which steps are taken, and what the table of them may do."""

import inspect
import io
import pickle
import random
import re
from collections import Counter
from itertools import accumulate

import numpy as np
import pytest
from click.testing import CliRunner
from lab import content_of, fastq, junk, pieces_of, pool_of, sequenced, with_primers
from shortcuts import brief_guessing, rough_downsampling, rough_error_rates

from benchmarks.noise import ablation
from dnacode.cli import cli
from dnacode.decoder import Options, decode_reads, pipeline, rehearsal, result
from dnacode.decoder.pipeline import ALL_STEPS, Group
from dnacode.decoder.policy import pacing, stopping
from dnacode.decoder.policy.stopping import PATIENCE
from dnacode.decoder.state.cost import Cost
from dnacode.decoder.steps import solving, waves
from dnacode.files.sources import expand
from dnacode.pool.limits import MAX_LENGTH, MIN_LENGTH
from dnacode.sequences.limits import MAX_INSERT, MIN_INSERT

POOL = pool_of(content_of(3000))
COSTS = {"trim": Cost.QUICK} | {step.name: step.cost for step in ALL_STEPS.steps()}


def result_for(reads, **options):
    return decode_reads(expand([io.BytesIO(fastq(reads))]), Options(**options))


def steps_for(reads, **options):
    return result_for(reads, **options).steps


def test_clean_reads_are_never_trimmed_or_clustered():
    assert "trim" not in steps_for([*POOL, junk(random.Random(0), 150)])


@rough_error_rates
@rough_downsampling
def test_the_loop_stops_at_the_step_that_completes_the_file():
    reads = sequenced(POOL[9:], random.Random(1), 12, 0.05)
    assert steps_for(reads)[-1] == "vote"
    assert steps_for(reads, thorough=True)[-1] == "two edits"


@brief_guessing
@brief_guessing
@pytest.mark.parametrize("has_pool", [True, False])
def test_a_run_that_falls_short_takes_the_ladder_in_order(has_pool):
    """Whole reads are assembled only if the strands' length is unknown, and the last search needs a pool."""
    exact = POOL[:70] if has_pool else []
    steps = steps_for([*exact, *sequenced(POOL[70:], random.Random(2), 1, 0.1)], every_pool=True)
    assert list(dict.fromkeys(steps)) == [
        *(("single reads",) if has_pool else ("single reads", "survey")),
        *("trim", "cluster", "vote", "polish", "two edits"),
        *(() if has_pool else ("assemble", "link mates")),
        *("likely edits", "unlikely edits"),
        *(("remote edits", "survey unplaced reads") if has_pool else ()),
    ]


def test_pieces_are_assembled_before_they_are_clustered():
    rng = random.Random(3)
    steps = steps_for(sequenced(pieces_of(POOL * 12, rng, 40, 120), rng))
    assert steps[-1] == "assemble"
    assert "trim" not in steps


def test_primers_that_come_after_much_junk_are_learned_from_the_backlog(rng):
    outcome = result_for([junk(rng, 40) for _ in range(30_000)] + sequenced(with_primers(POOL), rng, 4, 0.03))
    assert outcome.pools[0].report.recovered
    assert outcome.pools[0].report.forward_primer


def test_a_quick_search_takes_only_the_quick_steps(rng):
    outcome = result_for(sequenced(POOL, rng, 200, 0.05), stop_early=True)
    assert outcome.stopped_early
    assert max(map(COSTS.get, outcome.steps)) == Cost.QUICK


@rough_error_rates
def test_a_rehearsal_takes_the_cheap_steps_and_one_round(rng, monkeypatch):
    taken = []

    def take_steps(run, steps):
        pipeline.take_steps(run, steps)
        taken.append(run.log.names)

    monkeypatch.setattr(rehearsal, "take_steps", take_steps)
    result_for(sequenced(POOL, rng, 10, 0.08), thorough=True)
    assert {(max(map(COSTS.get, steps)), steps.count("cluster")) for steps in taken} == {(Cost.CHEAP, 1)}


def state_of(value):
    """All that can be reached from it, but for kernels' insides and caches."""
    if isinstance(value, np.ndarray):
        return value.tobytes()
    if isinstance(value, list | tuple | set | dict):
        return [state_of(item) for item in (value.values() if isinstance(value, dict) else value)]
    if hasattr(value, "__dict__") and type(value).__module__.startswith("dnacode"):
        caches = ("_file", "_file_changes", "checker", "trimmer")
        return {name: state_of(item) for name, item in vars(value).items() if name not in caches}
    return value if isinstance(value, int | float | str | bytes | bytearray | None) else id(value)


@pytest.mark.parametrize("options", [{"every_pool": True}, {"stop_early": True}], ids=str)
@brief_guessing
def test_questions_change_nothing(rng, monkeypatch, options):
    asked = set()

    def watched(question):
        def ask(run, *arguments):
            before, answer = pickle.dumps(state_of(run)), question(run, *arguments)
            assert state_of(run) == pickle.loads(before), question.__name__
            asked.add(question.__name__)
            return answer

        return ask

    def copy_of(row):
        if not isinstance(row, Group):
            return row._replace(when=watched(row.when))
        return Group(*map(copy_of, row.rows), when=watched(row.when), loop=row.loop)

    monkeypatch.setattr(result, "ALL_STEPS", copy_of(ALL_STEPS))
    for module in (pacing, stopping):
        for name, function in inspect.getmembers(module, inspect.isfunction):
            monkeypatch.setattr(module, name, watched(function))
    result_for(sequenced(with_primers(POOL[:85]), rng, 5, 0.07), **options)
    assert asked >= {"rounds_pay", "is_outdated", "is_in_pieces", "names_show_mates", "errors_may_hide_strands"}


@brief_guessing
def test_only_the_main_thread_changes_the_run(rng, monkeypatch):
    attempts = Counter()

    def ordered_map(job, items, threads):
        for item in items:
            before, output = pickle.dumps(state_of(searches[-1])), job(item)
            assert state_of(searches[-1]) == pickle.loads(before)
            attempts[type(searches[-1]).__name__] += 1
            yield output

    searches, init = [], waves.Search.__init__
    monkeypatch.setattr(waves.Search, "__init__", lambda search, *args: searches.append(search) or init(search, *args))
    monkeypatch.setattr(waves, "ordered_map", ordered_map)
    monkeypatch.setattr(solving, "ordered_map", ordered_map)
    result_for(sequenced(POOL[:85], rng, 5, 0.07))
    result_for(sequenced(pieces_of(POOL * 12, rng, 40, 120), rng))
    assert set(attempts) == {"DraftSearch", "_ContigSearch"}


@pytest.mark.parametrize("command", ["decode", "verify", "repair", "qc"])
@rough_error_rates
@rough_downsampling
def test_verbose_logs_each_step_with_its_time_and_strands(tmp_path, rng, command):
    (tmp_path / "reads.fq").write_bytes(fastq(sequenced(POOL, rng, 8, 0.05)))
    (tmp_path / "pool.fq").write_bytes(fastq(POOL))
    more = {"qc": ["--design", tmp_path / "pool.fq"], "verify": []}.get(command, ["-o", tmp_path / "out.fa"])
    arguments = [command, *map(str, [tmp_path / "reads.fq", *more])]
    line = re.compile(r"^([a-z ]+): \d+\.\d\d s, (\d+) new strands, (\d+) in all$", re.MULTILINE)
    names, new, totals = zip(*line.findall(CliRunner().invoke(cli, [*arguments, "-v"]).stderr), strict=True)
    assert set(names) >= {"single reads", "vote"}
    assert list(accumulate(map(int, new))) == list(map(int, totals))
    assert 0.8 * len(POOL) < int(totals[-1]) <= len(POOL)
    assert not line.findall(CliRunner().invoke(cli, arguments).stderr)


def test_the_ablation_can_turn_off_every_step_and_knob():
    assert set(ablation.NEUTRAL) == set(PATIENCE._fields)
    for name in COSTS:
        assert name not in {step.name for step in ablation.without_step(ALL_STEPS, name).steps()}


def test_the_ablation_counts_what_is_lost(tmp_path, rng):
    (tmp_path / "reads.fq").write_bytes(fastq(sequenced(pieces_of(POOL * 12, rng, 30, 60), rng)))
    run = ablation.Run("pieces", [tmp_path / "reads.fq"])
    whole = ablation.decode(run)
    assert ablation.compare("assemble", run, whole)[:2] == (1, whole.strands) != (1, 0)
    assert ablation.compare("remote edits", run, whole)[:3] == (0, 0, 0)


def test_an_insert_has_room_for_any_strand_with_a_sixth_of_its_bases_lost_or_added():
    assert MIN_INSERT <= MIN_LENGTH * 5 / 6
    assert MAX_INSERT >= MAX_LENGTH * 7 / 6
