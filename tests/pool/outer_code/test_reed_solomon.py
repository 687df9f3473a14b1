from concurrent.futures import ThreadPoolExecutor
from functools import reduce
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dnacode.pool.outer_code.reed_solomon import MAX_ROWS, MAX_WRONG_ROWS, parity_rows, restore


def times(a, b):
    """Schoolbook products in the field, on arrays."""
    a, b = np.asarray(a, np.int64), np.asarray(b, np.int64)
    total = np.zeros(np.broadcast_shapes(a.shape, b.shape), np.int64)
    for bit in range(16):
        total ^= a * (b >> bit & 1)
        a = (a << 1) ^ (a >> 15) * 0b1_0001_0000_0000_1011
    return total


def inverse(a):
    """a^(2^16 - 2), as a^2 * a^4 * ... * a^32768."""
    result = 1
    for _ in range(15):
        a = times(a, a)
        result = times(result, a)
    return result


def symbols_of(rows):
    return rows[:, 0::2] + 256 * rows[:, 1::2].astype(np.int64)


def rows_of(symbols):
    return np.stack([symbols & 255, symbols >> 8], axis=-1).astype(np.uint8).reshape(len(symbols), -1)


def lagrange(data, points):
    """The rows at points past the data, by the textbook formula."""
    nodes = np.arange(len(data))
    denominators = reduce(times, (np.maximum(nodes ^ node, 1) for node in nodes))
    differences = np.asarray(points)[:, None] ^ nodes
    basis = times(reduce(times, differences.T)[:, None], inverse(times(differences, denominators)))
    return rows_of(np.bitwise_xor.reduce(times(basis[:, :, None], symbols_of(data)), axis=1))


def random_rows(rng, count, width):
    return rng.integers(0, 256, (count, width), np.uint8)


def random_block(rng, n, k, width):
    data = random_rows(rng, k, width)
    return np.vstack([data, parity_rows(data, n - k)])


def random_errors(rng, count, width):
    return rows_of(rng.integers(1, 65536, (count, width // 2))) if count else np.empty((0, width), np.uint8)


def one_byte_errors(rng, count, width):
    errors = np.zeros((count, width), np.uint8)
    errors[:, rng.integers(width)] = rng.integers(1, 256, count)
    return errors


def scattered_byte_errors(rng, count, width):
    errors = np.zeros((count, width), np.uint8)
    errors[np.arange(count), rng.integers(0, width, count)] = rng.integers(1, 256, count)
    return errors


def equal_errors(rng, count, width):
    return np.full((count, width), 1, np.uint8)


def damage(rng, block, absent, wrong, errors=random_errors):
    """The rows, their presence and the wrong rows' numbers, after damage in random places."""
    order = rng.permutation(len(block))
    rows, present = block.copy(), np.ones(len(block), bool)
    present[order[:absent]] = False
    rows[order[:absent]] = random_rows(rng, absent, block.shape[1])
    rows[order[absent : absent + wrong]] ^= errors(rng, wrong, block.shape[1])
    return rows, present, sorted(order[absent : absent + wrong])


def assert_restored(block, k, rows, present, wrong):
    flags = present.copy()
    found = restore(rows, present, k)
    assert found is not None
    assert found.dtype == np.int64
    assert found.tolist() == wrong
    assert np.array_equal(rows[:k], block[:k])
    assert np.array_equal(present, flags)


def assert_refused(k, rows, present):
    before = rows.copy()
    assert restore(rows, present, k) is None
    assert np.array_equal(rows, before)


def test_parity_of_a_line_by_hand():
    # P(i) = x^15 * i, and x^16 = 0x100B.
    data = np.array([[0x00, 0x00], [0x00, 0x80]], np.uint8)
    assert parity_rows(data, 2).tolist() == [[0x0B, 0x10], [0x0B, 0x90]]


@pytest.mark.parametrize("k", range(1, 34))
def test_parity_is_lagrange_interpolation_at_every_small_size(k):
    data = random_rows(np.random.default_rng(k), k, 4)
    expected = lagrange(data, range(k, 66))
    for count in range(len(expected) + 1):
        assert np.array_equal(parity_rows(data, count), expected[:count])


@pytest.mark.parametrize(("k", "width"), [(127, 84), (128, 30), (129, 2), (700, 32)])
def test_parity_is_lagrange_interpolation_up_to_the_last_row(k, width):
    data = random_rows(np.random.default_rng(k), k, width)
    points = np.array([k, 1023, 1024, 4097, 32767, 32768, 50001, 65535])
    assert np.array_equal(parity_rows(data, MAX_ROWS - k)[points - k], lagrange(data, points))


def test_a_full_block_follows_a_known_polynomial_of_the_highest_degree():
    k = 2**15 + 2**14 + 1
    points = np.arange(MAX_ROWS)
    power = reduce(lambda value, _: times(value, value), range(14), points)
    block = rows_of((times(power, times(power, power)) ^ times(points, 77))[:, None])
    assert np.array_equal(parity_rows(block[:k], MAX_ROWS - k), block[k:])


@pytest.mark.parametrize("n", range(1, 8))
def test_every_pattern_of_absent_and_wrong_rows(n):
    rng = np.random.default_rng(n)
    for k in range(1, n + 1):
        block = random_block(rng, n, k, 16)
        for pattern in map(np.array, product(["right", "absent", "wrong"], repeat=n)):
            rows, present, wrong = block.copy(), pattern != "absent", np.flatnonzero(pattern == "wrong")
            rows[pattern != "right"] ^= random_errors(rng, np.sum(pattern != "right"), 16)
            surplus = present.sum() - k
            if len(wrong) < surplus or len(wrong) == surplus == 0:
                assert_restored(block, k, rows, present, wrong.tolist())
            elif surplus != 0:  # with no surplus, wrong rows cannot show
                assert_refused(k, rows, present)


@pytest.mark.parametrize("n", [2**m + step for m in range(2, 17) for step in (-1, 0, 1)][:-1])
def test_any_k_rows_restore_blocks_near_powers_of_two(n):
    rng = np.random.default_rng(n)
    for k in (1, n // 2, n - 1, n):
        block = random_block(rng, n, k, 2)
        assert_restored(block, k, *damage(rng, block, n - k, 0))
        assert_restored(block, k, *damage(rng, block, 0, min(3, (n - k) // 2)))
        assert_refused(k, *damage(rng, block, n - k + 1, 0)[:2])


@settings(derandomize=True, deadline=None, database=None, max_examples=300)
@given(
    k=st.integers(1, 200),
    absent=st.integers(0, 100),
    wrong=st.integers(0, 60),
    spare=st.integers(0, 3),
    columns=st.integers(1, 42),
    errors=st.sampled_from([random_errors, one_byte_errors, scattered_byte_errors, equal_errors]),
    seed=st.integers(0, 2**32),
)
def test_half_the_surplus_is_corrected_whatever_the_errors(k, absent, wrong, spare, columns, errors, seed):
    rng = np.random.default_rng(seed)
    block = random_block(rng, k + absent + 2 * wrong + spare, k, 2 * columns)
    assert_restored(block, k, *damage(rng, block, absent, wrong, errors))


@pytest.mark.parametrize("columns", [1, 2, 3, 15, 16, 42])
@pytest.mark.parametrize("surplus", [17, 64, 301])
def test_random_errors_are_corrected_exactly_up_to_the_joint_bound(columns, surplus):
    rng = np.random.default_rng([columns, surplus])
    block = random_block(rng, 500 + 40 + surplus, 500, 2 * columns)
    bound = surplus * columns // (columns + 1)
    assert_restored(block, 500, *damage(rng, block, 40, bound))
    assert_refused(500, *damage(rng, block, 40, bound + 1)[:2])


def test_an_ambiguous_repair_is_refused():
    # In a full block, many pairs of rows explain three syndromes of a single column.
    rng = np.random.default_rng(0)
    block = random_block(rng, MAX_ROWS, MAX_ROWS - 3, 4)
    for _ in range(12):
        assert_refused(MAX_ROWS - 3, *damage(rng, block, 0, 2, one_byte_errors)[:2])


def test_errors_that_hide_from_the_syndromes_in_use_are_refused():
    # A word of a code with more data rows has zeros for its first syndromes, but not for all.
    k, n = 100, 2 * MAX_WRONG_ROWS + 200
    rng = np.random.default_rng(0)
    assert_refused(k, *damage(rng, random_block(rng, n, k + 1, 2), 0, 1)[:2])


def test_wrong_rows_are_found_up_to_the_cap():
    rng = np.random.default_rng(0)
    block = random_block(rng, MAX_ROWS, 50_000, 4)
    assert_restored(block, 50_000, *damage(rng, block, 1000, MAX_WRONG_ROWS, one_byte_errors))
    assert_refused(50_000, *damage(rng, block, 1000, MAX_WRONG_ROWS + 1)[:2])


def test_a_block_of_zeros_is_restored():
    block = np.zeros((600, 32), np.uint8)
    assert not parity_rows(block[:500], 100).any()
    assert_restored(block, 500, *damage(np.random.default_rng(0), block, 30, 40))


def test_read_only_and_unaligned_data_is_taken():
    data = np.frombuffer(np.random.default_rng(0).bytes(61), np.uint8, offset=1).reshape(10, 6)
    assert np.array_equal(parity_rows(data, 5), lagrange(data, range(10, 15)))


def test_threads_do_not_disturb_each_other():
    def round_trip(seed):
        rng = np.random.default_rng(seed)
        block = random_block(rng, 5000, 4000, 32)
        assert_restored(block, 4000, *damage(rng, block, 500, 50))

    with ThreadPoolExecutor(4) as executor:
        assert len(list(executor.map(round_trip, range(16)))) == 16


@pytest.mark.parametrize(
    ("shape", "count"), [((0, 2), 1), ((4, 3), 1), ((4, 0), 1), ((4,), 1), ((4, 2), -1), ((4, 2), 65533)]
)
def test_impossible_blocks_are_refused(shape, count):
    with pytest.raises(ValueError, match="rows"):
        parity_rows(np.zeros(shape, np.uint8), count)


@pytest.mark.parametrize(("flags", "k"), [(3, 2), (4, 0), (4, 5)])
def test_restore_checks_its_arguments(flags, k):
    with pytest.raises(ValueError, match="rows"):
        restore(np.zeros((4, 2), np.uint8), np.ones(flags, bool), k)
