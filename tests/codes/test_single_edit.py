"""The sketch and decoder that `vt`, `edit` and the pool share."""

from random import Random

import pytest
from codes.oracles import all_words, ball, deleted, is_regular, random_word, weighted_sum, word

from dnacode.codes import MAX_LENGTH, make_code
from dnacode.codes.edit import EditSketcher
from dnacode.codes.regular import Regularizer
from dnacode.codes.single_edit import WeightedVT, quaternary_weights
from dnacode.codes.vt import BinaryVT


def test_the_weights_and_modulus_are_the_papers():
    assert quaternary_weights(150) == [0, 1, 27, 28]
    assert WeightedVT(150, quaternary_weights(150)).modulus == 8401


def test_vt_codewords_satisfy_equation_1():
    rng = Random(0)
    for length in range(1, 300):
        codeword = make_code("vt", length).encode(random_word(rng, length))
        assert weighted_sum(codeword) % (2 * len(codeword) + 1) == 0


@pytest.mark.parametrize("length", range(1, 9))
def test_every_binary_word_is_restored_from_its_moment(length):
    vt = BinaryVT(length)
    for sent in all_words(length):
        for received in ball("vt", sent):
            assert vt.restore(received, weighted_sum(sent) - weighted_sum(received)) == sent


@pytest.mark.parametrize("length", range(1, 6))
def test_every_regular_4_ary_word_is_restored_from_its_sketch(length):
    weights = quaternary_weights(length)
    sketcher = EditSketcher(length, weights)
    for sent in all_words(length, 4):
        assert is_regular(sent, weights)
        sketch = sketcher.sketch(sent)
        for received in ball("edit", sent, 4):
            assert sketcher.correct(received, sketch) == sent


@pytest.mark.parametrize("alphabet", [3, 4])
def test_plain_vt_fails_on_the_papers_example_and_weighted_vt_does_not(alphabet):
    first, second, received = word("2010210"), word("2002110"), word("200210")
    assert received in deleted(first) & deleted(second)

    plain = EditSketcher(7, range(alphabet))
    assert plain.sketch(first) == plain.sketch(second)
    assert plain.correct(received, plain.sketch(first)) == second

    weighted = EditSketcher(7, Regularizer(7, alphabet).weights)
    assert weighted.correct(received, weighted.sketch(first)) == first
    assert weighted.correct(received, weighted.sketch(second)) == second


def test_a_sketch_past_64_bits_is_exact():
    weights = [0, 5, 2**39]
    symbols = random_word(Random(0), 20_000, 3)
    parities = sum(symbols.count(symbol) % 2 << symbol for symbol in range(3))
    assert weighted_sum(symbols, weights) > 2**64
    assert WeightedVT(20_000, weights).sketch(symbols) == (weighted_sum(symbols, weights), parities)


def test_the_largest_modulus_of_all_still_decodes():
    weights = max((Regularizer(MAX_LENGTH, alphabet).weights for alphabet in range(2, 37)), key=max)
    sketcher = EditSketcher(MAX_LENGTH, weights)
    heaviest = bytes([len(weights) - 1])
    sent = heaviest * (MAX_LENGTH - 1) + b"\0"
    sketch = sketcher.sketch(sent)
    for received in (sent[1:], heaviest + sent, heaviest * MAX_LENGTH):
        restored = sketcher.correct(received, sketch) == sent  # apart, or a failure would print the word
        assert restored


@pytest.mark.parametrize(
    ("length", "weights"),
    [
        (0, [0, 1]),
        (5, [0]),
        (5, [1, 2]),
        (5, [0, 2, 2]),
        (5, range(65)),
        (5, [0, 2**40]),
        (2**30, [0, 2**39]),
    ],
)
def test_weights_that_the_kernel_cannot_take_are_refused(length, weights):
    with pytest.raises(ValueError, match="must"):
        WeightedVT(length, weights)


def test_symbols_and_parities_outside_the_alphabet_are_refused():
    weighted = WeightedVT(2, [0, 1])
    with pytest.raises(ValueError, match="symbol 200"):
        weighted.sketch(bytes([0, 200]))
    with pytest.raises(ValueError, match="symbol 200"):
        weighted.restore(bytes([200]), 1, 1)
    assert weighted.restore(bytes([0]), 0, 0b100) is None
