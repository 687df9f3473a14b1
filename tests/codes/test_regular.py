from itertools import groupby
from random import Random

import pytest
from codes.oracles import all_words, is_regular, random_word, repeated

from dnacode.codes.regular import Regularizer, halving_pairs, halving_weights
from dnacode.codes.runlength import replace_runs, restore_runs
from dnacode.codes.words import Plane


def longest_run(symbols, of=None):
    return max((len(list(run)) for symbol, run in groupby(symbols) if of in (None, symbol)), default=0)


@pytest.mark.parametrize("length", range(14))
def test_runlength_replacement_of_every_word(length):
    width = max(1, (length - 1).bit_length())
    for bits in all_words(length):
        replaced = replace_runs(bits, width)
        assert len(replaced) == length + 2
        assert longest_run(replaced, of=0) <= width + 1
        assert restore_runs(replaced, width) == bits


def test_restoring_any_word_gives_the_right_length_or_nothing():
    lengths = {restored and len(restored) for restored in (restore_runs(bits, 2) for bits in all_words(11))}
    assert lengths == {None, 9}


@pytest.mark.parametrize("run", [1, 2])
@pytest.mark.parametrize(("alphabet", "length"), [(3, 8), (4, 6), (5, 6), (6, 5), (7, 5)])
def test_short_runs_make_every_word_regular(alphabet, length, run):
    """The proof holds for any run limit, and tiny limits bring its worst cases within reach."""
    weights = halving_weights(alphabet, run)
    planes = [Plane(pairs) for pairs in halving_pairs(alphabet)]
    allowed = [x for x in all_words(length, alphabet) if all(longest_run(p.read(x)) <= run for p in planes)]
    assert all(is_regular(x, weights) for x in allowed)
    assert not all(is_regular(x, range(alphabet)) for x in allowed)


@pytest.mark.parametrize("alphabet", range(2, 37))
def test_any_message_becomes_regular(alphabet):
    rng = Random(alphabet)
    length = 500
    regularizer = Regularizer(length, alphabet)
    messages = [repeated([symbol], length) for symbol in range(alphabet)]
    for _ in range(10):
        # Mostly two symbols, so that long runs get the chance to cancel a rare heavy or light one.
        common = rng.sample(range(alphabet), 2)
        messages.append(bytes(rng.choices([*common, rng.randrange(alphabet)], [60, 6, 1], k=length)))
    for message in [*messages, random_word(rng, length, alphabet)]:
        body = regularizer.encode(message)
        assert len(body) == regularizer.length
        assert is_regular(body, regularizer.weights)
        assert regularizer.decode(body) == message


def test_4_ary_bodies_meet_lemma_1():
    regularizer = Regularizer(252, 4)
    irregular = repeated([0] * 26 + [2], 252)
    assert not is_regular(irregular, regularizer.weights)
    for message in (irregular, *(repeated(pattern, 252) for pattern in all_words(3, 4))):
        body = regularizer.encode(message)
        assert len(body) == 256
        assert longest_run([symbol for symbol in body if symbol in (0, 2)], of=0) <= 8 + 3
        assert longest_run([symbol for symbol in body if symbol in (1, 3)], of=3) <= 8 + 3


def test_a_plane_takes_one_bit_for_each_paired_symbol():
    plane = Plane([(0, 2)])
    symbols = bytes([2, 1, 0, 3, 2])
    assert plane.read(symbols) == bytes([1, 0, 1])
    assert plane.write(symbols, bytes([0, 0, 1])) == bytes([0, 1, 0, 3, 2])
    for count in (0, 4):
        with pytest.raises(ValueError, match="one bit for each"):
            plane.write(symbols, bytes(count))
