import gc
import os
import random

import pytest

from dnacode.decoder.measure import downsampling, rates
from dnacode.decoder.policy import stopping
from dnacode.decoder.steps import contig_search, guessing, waves
from dnacode.jobs.planning import losses, search

IS_FULL_EFFORT = os.environ.get("FULL_EFFORT") == "1"


def pytest_collection_finish():
    """Keep the garbage collector from walking all the modules and their test data again and again."""
    gc.freeze()


@pytest.fixture
def rng(request):
    """Seeded by the test's name."""
    return random.Random(request.node.name)


@pytest.fixture(autouse=True)
def one_core_per_worker(monkeypatch):
    """Make one thread the default under xdist, whose workers fill the cores. A test of threads must ask for them."""
    if "PYTEST_XDIST_WORKER" in os.environ and not IS_FULL_EFFORT:
        monkeypatch.setattr(os, "sched_getaffinity", lambda pid: {0}, raising=False)


@pytest.fixture
def shortcut(request, monkeypatch):
    """Return a function that sets an attribute for one test, unless it runs at full effort. See shortcuts.py."""
    is_full_effort = IS_FULL_EFFORT or request.node.get_closest_marker("full_effort")
    return (lambda *_: None) if is_full_effort else monkeypatch.setattr


@pytest.fixture
def brief_guessing(shortcut):
    shortcut(waves, "WAVE_CHUNKS", 1)
    shortcut(stopping, "PATIENCE", stopping.PATIENCE._replace(free_deep_guesses=0, max_small_pool_strands=0))


@pytest.fixture
def brief_header_search(shortcut):
    shortcut(contig_search, "TUNING", contig_search.TUNING._replace(flanked_sample=4))
    shortcut(guessing, "PATIENCE", guessing.PATIENCE._replace(max_chunks_without_header=2))


@pytest.fixture
def rough_error_rates(request, shortcut):
    if not request.node.get_closest_marker("real_error_rates"):
        reads, errors, rounds = 50, 50, (50,)
        for name in ("QUICK", "THOROUGH"):
            shortcut(rates, name, type(rates.QUICK)(reads, errors, rounds))


@pytest.fixture
def rough_downsampling(shortcut):
    strands, fractions = 8, (0.5, 1.0)
    shortcut(downsampling, "TUNING", downsampling.Tuning(strands, fractions))


@pytest.fixture
def rough_plans(shortcut, brief_guessing):
    shortcut(search, "TUNING", search.TUNING._replace(probe_work=1, main_work=1, row_work=1))
    shortcut(losses, "TUNING", losses.TUNING._replace(pilot_work=1))
