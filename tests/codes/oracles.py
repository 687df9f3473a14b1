"""The paper's definitions, written the slow and obvious way. Nothing here uses dnacode."""

from itertools import accumulate, product

MARKER = bytes([0, 0, 1, 1])


def word(text):
    return bytes(int(digit, 36) for digit in text)


def all_words(length, alphabet=2):
    return map(bytes, product(range(alphabet), repeat=length))


def random_word(rng, length, alphabet=2):
    return bytes(rng.choices(range(alphabet), k=length))


def repeated(pattern, length):
    return (bytes(pattern) * (length // len(pattern) + 1))[:length]


def _within(places, stop):
    return range(stop) if places is None else [i for i in places if 0 <= i < stop]


def deleted(x, places=None):
    return {x[:i] + x[i + 1 :] for i in _within(places, len(x))}


def inserted(x, alphabet=2, places=None):
    return {x[:i] + bytes([a]) + x[i:] for i in _within(places, len(x) + 1) for a in range(alphabet)}


def substituted(x, alphabet=2, places=None):
    return {x[:i] + bytes([a]) + x[i + 1 :] for i in _within(places, len(x)) for a in range(alphabet)}


def swapped(x, places=None):
    return {x[:i] + bytes([x[i + 1], x[i]]) + x[i + 2 :] for i in _within(places, len(x) - 1)}


def ball(name, x, alphabet=2, places=None):
    """All that the named code's errors can make of x, if they strike only at `places`."""
    if name == "del-sub":
        return {z for y in {x} | deleted(x, places) for z in {y} | substituted(y, 2, places)}
    same_length = swapped(x, places) if "swap" in name else substituted(x, alphabet, places)
    return {x} | deleted(x, places) | inserted(x, alphabet, places) | same_length


def weighted_sum(x, weights=(0, 1)):
    return sum(i * weights[symbol] for i, symbol in enumerate(x, 1))


def is_regular(x, weights):
    """Section 3.2: a substring sums to 0 where two prefix sums meet."""
    for a, weight in enumerate(weights):
        sums = [0, *accumulate(weights[symbol] - weight for symbol in x if symbol != a)]
        if len(set(sums)) < len(sums):
            return False
    return True


def run_sketches(x):
    """Section 4's five sketches."""
    n = len(x)
    padded = [0, *x, 1]
    *ranks, last = accumulate(int(padded[i] != padded[i - 1]) for i in range(1, n + 2))
    return [
        weighted_sum(x) % (3 * n + 1),
        sum(ranks) % (12 * n + 1),
        sum(r * (r - 1) for r in ranks) % (16 * n * n + 1),
        sum(x) % 5,
        (last + 1) % 13,
    ]


def segments(x):
    """The (start, stop) of each segment of x followed by a marker."""
    x += MARKER
    stops = [i for i in range(4, len(x) + 1) if x[i - 4 : i] == MARKER]
    return list(zip([0, *stops], stops, strict=False))
