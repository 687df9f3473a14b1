from random import Random

import pytest
from codes.oracles import MARKER, all_words, ball, random_word, repeated, segments, weighted_sum, word

from dnacode.codes import make_code
from dnacode.codes.del_swap import MarkerSketcher
from dnacode.codes.del_swap_simple import SimpleSketcher
from dnacode.codes.digits import unpack
from dnacode.codes.locator import Locator
from dnacode.codes.markers import GapLimiter


def longest_segment(bits):
    return max(stop - start for start, stop in segments(bits))


def without_markers(rng, length):
    bits = bytearray()
    while len(bits) < length:
        bits.append(0 if bits.endswith(MARKER[:3]) else rng.randrange(2))
    return bytes(bits)


def from_segments(rng, length, sizes):
    return b"".join(without_markers(rng, rng.choice(sizes) - 4) + MARKER for _ in range(length // 4 + 1))[:length]


def assert_locates(sent, received, window):
    """The words agree outside the window, and it is one segment of one of them."""
    assert sent[: window.start] == received[: window.start]
    stop = window.stop + len(sent) - len(received)
    assert window.start <= stop
    assert sent[stop:] == received[window.stop :]
    if sent != received:
        spans = [(sent, stop), (received, window.stop)]
        assert any((window.start, end) == (a, min(b, len(x))) for x, end in spans for a, b in segments(x))


def test_the_simple_sketch_is_the_appendixs():
    sketcher = SimpleSketcher(8)
    for bits in all_words(8):
        prefixes = [sum(bits[: i + 1]) % 2 for i in range(8)]
        assert unpack(sketcher.sketch(bits), (9, 17)) == [weighted_sum(bits) % 9, weighted_sum(prefixes) % 17]


@pytest.mark.parametrize("length", [1, 2, 3, 4, 5, 8, 10])
def test_the_locator_finds_the_segment_in_every_word(length):
    locator = Locator(length)
    lost_markers = set()
    for sent in all_words(length):
        sketch = [part % modulus for part, modulus in zip(locator.sketch(sent), locator.moduli, strict=True)]
        for received in ball("del-swap", sent):
            assert_locates(sent, received, locator.locate(received, sketch))
            lost_markers.add(sent.count(MARKER) - received.count(MARKER))
    assert length < 8 or lost_markers == {-2, -1, 0, 1, 2}


@pytest.mark.parametrize("pattern", ["0011", "00101011", "001100101011", "00111", "0011001"])
def test_the_locator_with_as_many_segments_as_can_be(pattern):
    """Here the potential's steps are smallest, and f moves most."""
    sent = repeated(word(pattern), 120)
    locator = Locator(120)
    sketch = list(locator.sketch(sent))
    for received in ball("del-swap", sent):
        assert_locates(sent, received, locator.locate(received, sketch))


def test_the_locator_narrows_4096_bits_to_a_tenth_at_worst():
    rng = Random(0)
    code = make_code("del-swap", 4096)
    sketcher = code.sketcher
    assert sketcher.longest_window < 410
    for message in (bytes(4096), repeated([0, 1], 4096), random_word(rng, 4096)):
        body = code.encode(message)[: sketcher.length]
        sketch = list(sketcher.locator.sketch(body))
        for received in ball("del-swap", body, places=rng.sample(range(4097), 20)):
            window = sketcher.locator.locate(received, sketch)
            assert_locates(body, received, window)
            assert window.stop - window.start <= sketcher.longest_window


@pytest.mark.parametrize("longest", [4, 5, 9])
def test_every_error_across_many_intervals(longest):
    """Short segments make for short intervals, so every way of straddling them comes up."""
    rng = Random(longest)
    for length in range(20, 120):
        sent = from_segments(rng, length, [4, longest, longest])
        sketcher = MarkerSketcher(length, longest_segment(sent))
        sketch = sketcher.sketch(sent)
        for received in ball("del-swap", sent):
            assert sketcher.correct(received, sketch) == sent


def test_every_error_in_a_message_of_the_longest_segments():
    longest = GapLimiter(1000).longest_segment - len(MARKER)
    message = from_segments(Random(0), 1000, [4, longest, longest])
    code = make_code("del-swap", 1000)
    codeword = code.encode(message)
    assert codeword.startswith(message)
    for received in ball("del-swap", codeword):
        assert code.decode(received) == [message]


@pytest.mark.parametrize("length", [1, 100, 111, 120, 128, 129, 300, 1024, 4096])
def test_gaps_are_bounded_at_the_cost_of_one_bit(length):
    rng = Random(length)
    limiter = GapLimiter(length)
    limit = limiter.longest_segment
    messages = [repeated(pattern, length) for pattern in all_words(4)]
    messages += [without_markers(rng, length), random_word(rng, length)]
    messages += [from_segments(rng, min(length, 600), range(limit - 6, limit + 6)).rjust(length, b"\1")]
    messages += [(MARKER * length + bytes(gap))[-length:] for gap in range(limit - 6, limit)]
    for message in messages:
        body = limiter.encode(message)
        assert len(body) == length + 1
        assert longest_segment(body) <= limit
        assert limiter.decode(body) == message


def test_decoding_any_body_gives_the_right_length_or_nothing():
    limiter = GapLimiter(300)
    rng = Random(0)
    messages = [limiter.decode(random_word(rng, 301)) for _ in range(300)] + [limiter.decode(b"\1" * 301)]
    assert {message and len(message) for message in messages} == {None, 300}
