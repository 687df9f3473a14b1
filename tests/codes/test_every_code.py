"""Each code from message to codeword and back."""

import math
import subprocess
import sys
from collections import defaultdict
from random import Random

import numpy as np
import pytest
from codes.oracles import MARKER, all_words, ball, inserted, random_word, repeated, substituted
from hypothesis import given, settings
from hypothesis import strategies as st

import dnacode.codes
from dnacode.codes import MAX_LENGTH, NAMES, make_code
from dnacode.errors import InputError, OptionError

BINARY = [(name, 2) for name in NAMES]
SMALL = {
    ("vt", 2): 8,
    ("edit", 2): 6,
    ("edit", 3): 4,
    ("edit", 4): 4,
    ("edit", 5): 2,
    ("edit", 7): 2,
    ("edit", 16): 1,
    ("del-sub", 2): 5,
    ("del-swap", 2): 8,
    ("del-swap-simple", 2): 8,
}


def hard_messages(length, alphabet, rng):
    top = alphabet - 1
    patterns = dict.fromkeys(map(bytes, [[0], [top], [0, 1], [0, top], [0, 0, 1], MARKER]))
    yield from (repeated(pattern, length) for pattern in patterns)
    yield random_word(rng, length, alphabet)
    runs = (bytes([rng.randrange(alphabet)]) * rng.choice([1, 2, 14, 15, 200]) for _ in range(length))
    yield b"".join(runs)[:length]


@pytest.mark.parametrize(
    ("name", "alphabet", "length"),
    [(*code, length) for code, longest in SMALL.items() for length in range(1, longest + 1)],
)
def test_decoding_is_a_search_of_the_error_ball(name, alphabet, length):
    code = make_code(name, length, alphabet)
    sources = defaultdict(list)
    for message in all_words(length, alphabet):
        codeword = code.encode(message)
        assert len(codeword) == code.length
        for received in ball(name, codeword, alphabet):
            sources[received].append(message)
    assert max(map(len, sources.values())) <= (2 if name == "del-sub" else 1)
    for received, messages in sources.items():
        assert code.decode(received) == messages

    # One error too many must give nothing, or the message of another ball.
    rng = Random(length)
    for received in rng.sample(sorted(sources), min(10, len(sources))):
        for worse in ball("edit", received, alphabet):
            assert code.decode(worse) == sources.get(worse, [])


@pytest.mark.parametrize("length", [1, 2, 3])
@pytest.mark.parametrize("name", ["vt", "edit", "del-swap-simple"])
def test_every_word_of_a_short_code_decodes_as_brute_force_does(name, length):
    code = make_code(name, length, 2)
    balls = {message: ball(name, code.encode(message)) for message in all_words(length)}
    for size in range(code.length + 3):
        for received in all_words(size):
            assert code.decode(received) == [message for message in balls if received in balls[message]]


@pytest.mark.parametrize("length", [63, 150, 1000, 4096])
@pytest.mark.parametrize(("name", "alphabet"), [*BINARY, ("edit", 3), ("edit", 4)])
def test_long_messages_survive_errors_in_the_body_the_sketch_and_between(name, alphabet, length):
    code = make_code(name, length, alphabet)
    rng = Random(length)
    for message in hard_messages(length, alphabet, rng):
        codeword = code.encode(message)
        tail = range(length + 6, code.length + 1)
        places = [0, *rng.sample(range(length), 4), *range(length - 2, length + 6)]
        # Errors in pairs square the count.
        places += [*rng.sample(tail, 3), code.length - 1] if name == "del-sub" else tail
        for received in ball(name, codeword, alphabet, places):
            candidates = code.decode(received)
            assert message in candidates
            assert len(candidates) <= code.list_size


@pytest.mark.parametrize("alphabet", range(2, 37))
def test_every_alphabet(alphabet):
    rng = Random(alphabet)
    for length in (1, 33, 4096 if alphabet <= 16 else 300):
        code = make_code("edit", length, alphabet)
        for message in hard_messages(length, alphabet, rng):
            places = [rng.randrange(length), rng.randrange(length, code.length + 1)]
            near = sorted(ball("edit", code.encode(message), alphabet, places), key=lambda y: (len(y), y))
            for received in near[:2] + rng.sample(near, 4):  # the deletions come first
                assert code.decode(received) == [message]


@pytest.mark.parametrize(("name", "alphabet"), [*BINARY, ("edit", 4), ("edit", 15), ("edit", 31)])
def test_a_million_symbols(name, alphabet):
    code = make_code(name, 10**6, alphabet)
    message = np.random.default_rng(1).integers(alphabet, size=10**6, dtype=np.uint8).tobytes()
    near = sorted(ball(name, code.encode(message), 2, [123_456, 999_000]))
    for size in {len(received) for received in near}:
        assert message in code.decode(max(received for received in near if len(received) == size))


@settings(max_examples=200, derandomize=True, deadline=None, database=None)
@given(st.sampled_from([*BINARY, ("edit", 4), ("edit", 7)]), st.integers(1, 200), st.integers(0, 2**32))
def test_a_candidate_is_always_within_the_allowed_errors(kind, length, seed):
    name, alphabet = kind
    code = make_code(name, length, alphabet)
    rng = Random(seed)
    received = code.encode(rng.choice(list(hard_messages(length, alphabet, rng))))
    for _ in range(rng.randint(2, 3)):
        received = rng.choice(sorted(ball("edit", received, alphabet, [rng.randrange(len(received))])))
    for candidate in code.decode(received):
        assert received in ball(name, code.encode(candidate), alphabet)


@pytest.mark.parametrize(("name", "alphabet"), [("edit", 4), ("edit", 7), ("del-swap", 2)])
def test_a_body_that_no_message_gives_is_refused(name, alphabet):
    """A damaged tail makes the decoder trust the body, whose records may then say anything."""
    code = make_code(name, 300, alphabet)
    rng = Random(0)
    for message in hard_messages(300, alphabet, rng):
        for received in substituted(message + bytes(code.length - 300), alphabet, range(280, 305)):
            assert code.decode(received) == []


@pytest.mark.parametrize("name", ["del-swap", "del-swap-simple", "del-sub"])
def test_errors_outside_the_model_are_not_corrected(name):
    code = make_code(name, 40)
    message = random_word(Random(0), 40)
    codeword = code.encode(message)
    for received in (inserted(codeword) if name == "del-sub" else substituted(codeword)) - {codeword}:
        assert message not in code.decode(received)


@pytest.mark.parametrize(
    ("name", "logs", "log_logs", "constant"),
    [
        ("vt", 1, 0, 2),
        ("edit", 1, 1, 22),
        ("del-sub", 4, 1, 25),
        ("del-swap", 1, 4, 40),
        ("del-swap-simple", 2, 0, 5),
    ],
)
def test_redundancy_grows_as_the_theorem_says(name, logs, log_logs, constant):
    for length in (10**exponent for exponent in range(1, 8)):
        code = make_code(name, length)
        log = math.log2(code.length)
        assert code.bound.logs == logs
        assert logs * log < code.redundancy <= logs * log + log_logs * math.log2(log) + constant


def test_any_sequence_of_integers_is_a_word():
    code = make_code("edit", np.int64(3), np.int64(4))
    codeword = code.encode(b"\3\0\1")
    for message in ([3, 0, 1], bytearray(b"\3\0\1"), np.array([3, 0, 1]), iter((3, 0, 1))):
        assert code.encode(message) == codeword
    assert code.decode(list(codeword)) == [b"\3\0\1"]


@pytest.mark.parametrize("bad", ["011", b"011", [0, 1, 2], [0, -1, 1], [0, 1, 300], [0, 0.5, 1], 3, None])
@pytest.mark.parametrize("method", ["encode", "decode"])
def test_other_symbols_are_refused(method, bad):
    with pytest.raises(InputError, match="integers from 0 to 1"):
        getattr(make_code("vt", 3), method)(bad)


def test_a_message_of_another_length_is_refused():
    with pytest.raises(InputError, match="takes 3 symbols, not 2"):
        make_code("vt", 3).encode([0, 1])


@pytest.mark.parametrize(
    "options",
    [("hamming", 4), ("vt", 0), ("edit", MAX_LENGTH + 1), ("vt", 4, 4), ("edit", 4, 1), ("edit", 4, 37)],
)
def test_bad_options_are_refused(options):
    with pytest.raises(OptionError):
        make_code(*options)


def test_the_package_exports_its_interface_and_loads_it_late():
    assert all(hasattr(dnacode.codes, name) for name in dnacode.codes.__all__)
    assert not hasattr(dnacode.codes, "missing")
    script = "import sys, dnacode.codes; print([name for name in sys.modules if 'dnacode.codes.' in name])"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "[]\n"
