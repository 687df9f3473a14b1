"""One strand: a tag and a payload, mixed under a key and written straight into the paper's code C.

    seed = tag ^ digest(0, payload)
    body = payload ^ stream(seed)
    mask = seed ^ digest(1, body)

Body and mask fill all bases but nine. Those nine are looked up by the sketch that the others leave, so
that the whole strand has sketch 0. Read backwards, one wrong base gives a random tag and payload.
"""

from functools import lru_cache

import cython
import numpy as np
from cython import (
    NULL,
    address,
    bint,
    cast,
    cclass,
    cfunc,
    declare,
    exceptval,
    inline,
    nogil,
    p_const_uchar,
    p_const_ulonglong,
    p_uchar,
    p_ulonglong,
    pointer,
    uchar,
    uint,
    ulonglong,
    void,
)
from cython import int as c_int
from cython.cimports.dnacode.codes.weighted_vt import Code, Sketch, is_regular, quaternary_code, sketch_of
from cython.cimports.dnacode.pool.limits import FILL_BASES, MAX_LENGTH, MIN_LENGTH
from cython.cimports.dnacode.pool.strand import (
    HIGH_FILLS,
    LENGTHS,
    LOW_FILL_BASES,
    LOW_FILLS,
    MAX_BASES,
    MAX_PAYLOAD,
    MAX_WORDS,
    Shape,
)
from cython.cimports.libc.string import memcpy, memset
from numpy.typing import NDArray

from dnacode.pool.geometry import MAX_TAG_BITS, free_bits

# The positions of the fill bases, in 256ths of the length. They reach at least 78% of the sketch values at every
# length, and a miss only costs a try.
FILL_PLACES = declare(c_int[FILL_BASES], [52, 82, 107, 124, 143, 164, 204, 228, 251])
MIN_HEADER_TAG_BITS = declare(c_int, 22)
_header_shapes = declare(Shape[LENGTHS])


@cclass
class StrandCode:
    """The code for strands of one length, payload size and key. Without a payload size, it is for header strands."""

    def __init__(self, length: int, payload_bytes: int | None = None, key: int = 0) -> None:
        if not MIN_LENGTH <= length <= MAX_LENGTH:
            raise ValueError(f"no strand has {length} bases")
        if payload_bytes is None:
            self.shape = header_shape(length)[0]
        elif 0 < free_bits(length) - 8 * payload_bytes <= MAX_TAG_BITS:
            set_shape(address(self.shape), length, payload_bytes, key)
        else:
            raise ValueError(f"no strand of {length} bases has a payload of {payload_bytes} bytes")
        self._fills = _fill_table(length)
        self.shape.fills = address(self._fills[0])

    @property
    def length(self) -> int:
        return int(self.shape.code.length)

    @property
    def payload_bytes(self) -> int:
        return int(self.shape.payload_bytes)


@lru_cache(maxsize=16)
def _fill_table(length: int) -> NDArray[np.intc]:
    """Return, for each sketch value 8 f + parities, the smallest fill that contributes it, or -1 if none does."""
    shape: pointer[cython.const[Shape]] = header_shape(length)
    modulus: c_int = shape.code.modulus
    result = np.full(8 * modulus, -1, np.intc)
    table: c_int[::1] = result
    low = declare(c_int[LOW_FILLS])
    high = declare(c_int[HIGH_FILLS])
    i: c_int
    j: c_int
    for i in range(LOW_FILLS):
        low[i] = _contribution(shape, i, 0, LOW_FILL_BASES)
    for i in range(HIGH_FILLS):
        high[i] = _contribution(shape, i * LOW_FILLS, LOW_FILL_BASES, FILL_BASES)
    for i in range(HIGH_FILLS - 1, -1, -1):
        for j in range(LOW_FILLS - 1, -1, -1):
            weighted: c_int = (high[i] >> 3) + (low[j] >> 3)
            weighted -= modulus if weighted >= modulus else 0
            table[8 * weighted + ((high[i] ^ low[j]) & 7)] = i * LOW_FILLS + j
    return result


@cfunc
@nogil
@exceptval(check=False)
def _contribution(shape: pointer[cython.const[Shape]], fill: c_int, first: c_int, last: c_int) -> c_int:
    """Return the sketch value 8 f + parities of the fill bases from `first` to before `last`."""
    weighted: c_int = 0
    parities: c_int = 0
    i: c_int
    for i in range(first, last):
        symbol: c_int = fill >> 2 * i & 3
        weighted += (shape.fill_at[i] + 1) * shape.code.weights[symbol]
        parities ^= 1 << symbol
    return 8 * (weighted % cast(c_int, shape.code.modulus)) + (parities & 7)


@cfunc
@inline
@nogil
@exceptval(check=False)
def _mix(word: ulonglong) -> ulonglong:
    """Scramble a word with the finalizer of SplitMix64."""
    word = (word ^ word >> 30) * cast(ulonglong, 0xBF58476D1CE4E5B9)
    word = (word ^ word >> 27) * cast(ulonglong, 0x94D049BB133111EB)
    return word ^ word >> 31


@cfunc
@nogil
@exceptval(check=False)
def set_shape(shape: pointer[Shape], length: c_int, payload_bytes: c_int, key: ulonglong) -> void:
    """Fill in the layout and the round keys for strands of this length, payload size and key. `fills` stays NULL."""
    ones: ulonglong = ~cast(ulonglong, 0)
    i: c_int
    quaternary_code(address(shape.code), length)
    for i in range(FILL_BASES):
        shape.fill_at[i] = FILL_PLACES[i] * length // 256
    shape.fills = NULL
    shape.payload_bytes = payload_bytes
    shape.payload_words = (payload_bytes + 7) // 8
    shape.tag_bits = 2 * (length - FILL_BASES) - 8 * payload_bytes
    shape.last_word_mask = ones >> 8 * (8 * shape.payload_words - payload_bytes)
    shape.tag_mask = ones >> (64 - shape.tag_bits)
    for i in range(3 * MAX_WORDS):
        key += cast(ulonglong, 0x9E3779B97F4A7C15)
        shape.keys[i] = _mix(key)


@cfunc
@nogil
@exceptval(check=False)
def header_shape(length: c_int) -> pointer[cython.const[Shape]]:
    """Return the shape of header strands of this length, or NULL if no strand has this length."""
    return _header_shapes + length if MIN_LENGTH <= length <= MAX_LENGTH else NULL


for _length in range(MIN_LENGTH, MAX_LENGTH + 1):
    set_shape(address(_header_shapes[_length]), _length, (free_bits(_length) - MIN_HEADER_TAG_BITS) // 8, 0)


@cfunc
@inline
@nogil
@exceptval(check=False)
def _load(at: p_const_uchar) -> ulonglong:
    """Read eight bytes as a little-endian word, on any CPU. Compilers make one load of it."""
    low: uint = at[0] | at[1] << 8 | at[2] << 16 | cast(uint, at[3]) << 24
    high: uint = at[4] | at[5] << 8 | at[6] << 16 | cast(uint, at[7]) << 24
    return cast(ulonglong, high) << 32 | low


@cfunc
@inline
@nogil
@exceptval(check=False)
def _store(at: p_uchar, word: ulonglong) -> void:
    i: c_int
    for i in range(8):
        at[i] = cast(uchar, word >> 8 * i)


@cfunc
@nogil
@exceptval(check=False)
def load_payload(shape: pointer[cython.const[Shape]], payload: p_const_uchar, words: p_ulonglong) -> void:
    """Copy a payload into 64-bit words, padded with zeros."""
    padded = declare(uchar[MAX_PAYLOAD])
    i: c_int
    memset(padded, 0, MAX_PAYLOAD)
    memcpy(padded, payload, shape.payload_bytes)
    for i in range(shape.payload_words):
        words[i] = _load(padded + 8 * i)


@cfunc
@nogil
@exceptval(check=False)
def digest(shape: pointer[cython.const[Shape]], number: c_int, words: p_const_ulonglong) -> ulonglong:
    """Return a keyed hash of payload words, as wide as a tag. `number` is 0 for the payload, and 1 for the body."""
    mixed: ulonglong = 0
    i: c_int
    for i in range(shape.payload_words):
        mixed ^= _mix(words[i] ^ shape.keys[number * MAX_WORDS + i])
    return mixed & shape.tag_mask


@cfunc
@nogil
@exceptval(check=False)
def whiten(
    shape: pointer[cython.const[Shape]],
    seed: ulonglong,
    words: p_const_ulonglong,
    body: p_ulonglong,
) -> void:
    """Write to `body` the words XORed with the stream that `seed` gives. Whitening twice restores them."""
    i: c_int
    for i in range(shape.payload_words):
        body[i] = words[i] ^ _mix(seed ^ shape.keys[2 * MAX_WORDS + i])
    body[shape.payload_words - 1] &= shape.last_word_mask


@cfunc
@nogil
@exceptval(check=False)
def seed_of_zeros(shape: pointer[cython.const[Shape]], number: c_int, word: ulonglong) -> ulonglong:
    """Return the seed that whitens a zero at payload word `number` into `word`.

    This undoes `_mix`, by the inverses of its factors.
    """
    word = (word ^ word >> 31 ^ word >> 62) * cast(ulonglong, 0x319642B2D24D8EC3)
    word = (word ^ word >> 27 ^ word >> 54) * cast(ulonglong, 0x96DE1B173F119089)
    return word ^ word >> 30 ^ word >> 60 ^ shape.keys[2 * MAX_WORDS + number]


@cfunc
@nogil
@exceptval(check=False)
def write_strand(
    shape: pointer[cython.const[Shape]],
    seed: ulonglong,
    body: p_const_ulonglong,
    strand: p_uchar,
) -> bint:
    """Spell a body and its seed as a codeword. Return False if no fill fits, or the strand is not regular."""
    packed = declare(uchar[MAX_PAYLOAD])
    loose = declare(uchar[MAX_BASES])
    code: pointer[cython.const[Code]] = address(shape.code)
    length: c_int = code.length
    i: c_int
    for i in range(shape.payload_words):
        _store(packed + 8 * i, body[i])
    _store(packed + shape.payload_bytes, seed ^ digest(shape, 1, body))
    for i in range((length - FILL_BASES + 3) // 4):
        loose[4 * i] = packed[i] & 3
        loose[4 * i + 1] = packed[i] >> 2 & 3
        loose[4 * i + 2] = packed[i] >> 4 & 3
        loose[4 * i + 3] = packed[i] >> 6
    start: c_int = 0
    for i in range(FILL_BASES):
        memcpy(strand + start, loose + start - i, shape.fill_at[i] - start)
        strand[shape.fill_at[i]] = 0
        start = shape.fill_at[i] + 1
    memcpy(strand + start, loose + start - FILL_BASES, length - start)

    sketch: Sketch = sketch_of(code, strand, length)
    missing: c_int = (code.modulus - sketch.weighted % code.modulus) % code.modulus
    fill: c_int = shape.fills[8 * missing + ((sketch.parities ^ 1) & 7)]  # nine 0s stood in for the fill
    if fill < 0:
        return False
    for i in range(FILL_BASES):
        strand[shape.fill_at[i]] = fill >> 2 * i & 3
    return is_regular(strand, length)


@cfunc
@nogil
@exceptval(check=False)
def has_first_fill(shape: pointer[cython.const[Shape]], strand: p_const_uchar) -> bint:
    """Return whether a codeword has the fill that the encoder would have chosen, as about 1 wrong one in 4 has.

    Return True if the shape has no table of fills.
    """
    if shape.fills == NULL:
        return True
    fill: c_int = 0
    i: c_int
    for i in range(FILL_BASES):
        fill |= strand[shape.fill_at[i]] << 2 * i
    return shape.fills[_contribution(shape, fill, 0, FILL_BASES)] == fill


@cfunc
@nogil
@exceptval(check=False)
def pack_strand(shape: pointer[cython.const[Shape]], strand: p_const_uchar, packed: p_uchar) -> void:
    """Pack a strand's body and mask, four bases to a byte. The result is the same for every shape of its length."""
    loose = declare(uchar[MAX_BASES])
    length: c_int = shape.code.length
    start: c_int = 0
    i: c_int
    for i in range(FILL_BASES):
        memcpy(loose + start - i, strand + start, shape.fill_at[i] - start)
        start = shape.fill_at[i] + 1
    memcpy(loose + start - FILL_BASES, strand + start, length - start)
    memset(loose + length - FILL_BASES, 0, 8)
    memset(packed, 0, MAX_PAYLOAD)
    for i in range((length - FILL_BASES + 7) // 8):
        eight: ulonglong = _load(loose + 8 * i)
        eight |= eight >> 6
        eight |= eight >> 12
        packed[2 * i] = cast(uchar, eight)
        packed[2 * i + 1] = cast(uchar, eight >> 32)


@cfunc
@nogil
@exceptval(check=False)
def open_strand(shape: pointer[cython.const[Shape]], packed: p_const_uchar, payload: p_uchar) -> ulonglong:
    """Return a packed codeword's tag, and write its payload, padded with zeros to whole words."""
    words = declare(ulonglong[MAX_WORDS])
    i: c_int
    for i in range(shape.payload_words):
        words[i] = _load(packed + 8 * i)
    words[shape.payload_words - 1] &= shape.last_word_mask

    seed: ulonglong = _load(packed + shape.payload_bytes) ^ digest(shape, 1, words)
    whiten(shape, seed, words, words)
    for i in range(shape.payload_words):
        _store(payload + 8 * i, words[i])
    return seed ^ digest(shape, 0, words)
