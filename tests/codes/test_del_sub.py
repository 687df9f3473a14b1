from collections import defaultdict
from random import Random

import pytest
from codes.oracles import all_words, ball, random_word, repeated, run_sketches, word

from dnacode.codes import make_code
from dnacode.codes.run_sketch import list_decode, moduli, sketches


def reduced_sketches(bits):
    return [part % modulus for part, modulus in zip(sketches(bits, len(bits)), moduli(len(bits)), strict=True)]


def test_the_sketches_are_the_papers():
    long_words = [random_word(Random(0), 5000), repeated([1, 0], 5000)]
    for bits in [*all_words(1), *all_words(9), *long_words]:
        assert reduced_sketches(bits) == run_sketches(bits)


def test_the_second_run_sketch_does_not_overflow():
    n = 4_000_000
    pairs = (n + 1) * n * (n - 1) // 3  # the ranks are 1 to n
    assert pairs > 2**64
    assert reduced_sketches(repeated([1, 0], n))[2] == pairs % (16 * n * n + 1)


@pytest.mark.parametrize("length", range(1, 11))
def test_the_list_is_a_search_of_the_error_ball(length):
    sources = defaultdict(set)
    for sent in all_words(length):
        sketch = tuple(run_sketches(sent))
        for received in ball("del-sub", sent):
            if len(received) < length:
                sources[received, sketch].add(sent)
    assert max(map(len, sources.values())) <= 2
    for (received, sketch), words in sources.items():
        assert list_decode(received, list(sketch)) == words


def test_a_word_outside_the_ball_is_not_listed():
    for sent in all_words(6):
        near = ball("del-sub", sent)
        for received in all_words(5):
            assert (sent in list_decode(received, run_sketches(sent))) == (received in near)


def test_a_list_of_two_is_needed():
    first, second, received = word("0101000010"), word("1000010100"), word("100000010")
    assert run_sketches(first) == run_sketches(second)
    assert received in ball("del-sub", first) & ball("del-sub", second)
    code = make_code("del-sub", 10)
    assert code.decode(received + code.encode(first)[10:]) == [first, second]


def test_every_pair_of_errors_from_the_end_of_a_long_message_on():
    code = make_code("del-sub", 4096)
    message = random_word(Random(0), 4096)
    for received in ball("del-sub", code.encode(message), places=[17, *range(4090, code.length)]):
        candidates = code.decode(received)
        assert message in candidates
        assert len(candidates) <= 2
