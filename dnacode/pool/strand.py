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
from cython.cimports.dnacode.codes.weighted_vt import Code, Sketch, is_regular, quaternary_code, sketch_of
from cython.cimports.dnacode.pool.strand import FILL_BASES, MAX_BASES, MAX_PAYLOAD, MAX_WORDS, Shape
from cython.cimports.libc.string import memcpy, memset
from numpy.typing import NDArray

from dnacode.pool.geometry import MAX_LENGTH, MAX_TAG_BITS, MIN_LENGTH, free_bits

# In 256ths of the length. They reach at least 78% of the sketch values at every length; a miss costs a try.
FILL_PLACES = cython.declare(cython.int[9], [52, 82, 107, 124, 143, 164, 204, 228, 251])
MIN_HEADER_TAG_BITS = cython.declare(cython.int, 22)


@cython.cclass
class StrandCode:
    """The strands of one length, payload size and key. Without a payload size: header strands."""

    def __init__(self, length: int, payload_bytes: int | None = None, key: int = 0) -> None:
        if not MIN_LENGTH <= length <= MAX_LENGTH:
            raise ValueError(f"no strand has {length} bases")
        if payload_bytes is None:
            set_header_shape(cython.address(self.shape), length)
        elif 0 < free_bits(length) - 8 * payload_bytes <= MAX_TAG_BITS:
            set_shape(cython.address(self.shape), length, payload_bytes, key)
        else:
            raise ValueError(f"no strand of {length} bases has a payload of {payload_bytes} bytes")
        self._fills = _fill_table(length)
        self.shape.fills = cython.address(self._fills[0])

    @property
    def length(self) -> int:
        return int(self.shape.code.length)

    @property
    def payload_bytes(self) -> int:
        return int(self.shape.payload_bytes)


@lru_cache(maxsize=16)
def _fill_table(length: int) -> NDArray[np.intc]:
    """For each sketch value 8 f + parities, the smallest fill that contributes it, or -1."""
    shape = cython.declare(Shape)
    set_header_shape(cython.address(shape), length)
    modulus: cython.int = shape.code.modulus
    result = np.full(8 * modulus, -1, np.intc)
    table: cython.int[::1] = result
    low = cython.declare(cython.int[1024])
    high = cython.declare(cython.int[256])
    i: cython.int
    j: cython.int
    for i in range(1024):
        low[i] = _contribution(cython.address(shape), i, 0, 5)
    for i in range(256):
        high[i] = _contribution(cython.address(shape), i << 10, 5, FILL_BASES)
    for i in range(255, -1, -1):
        for j in range(1023, -1, -1):
            weighted: cython.int = (high[i] >> 3) + (low[j] >> 3)
            weighted -= modulus if weighted >= modulus else 0
            table[8 * weighted + ((high[i] ^ low[j]) & 7)] = i << 10 | j
    return result


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _contribution(
    shape: cython.pointer[cython.const[Shape]], fill: cython.int, first: cython.int, last: cython.int
) -> cython.int:
    weighted: cython.int = 0
    parities: cython.int = 0
    i: cython.int
    for i in range(first, last):
        symbol: cython.int = fill >> 2 * i & 3
        weighted += (shape.fill_at[i] + 1) * shape.code.weights[symbol]
        parities ^= 1 << symbol
    return 8 * (weighted % cython.cast(cython.int, shape.code.modulus)) + (parities & 7)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _mix(word: cython.ulonglong) -> cython.ulonglong:
    """The finalizer of SplitMix64."""
    word = (word ^ word >> 30) * cython.cast(cython.ulonglong, 0xBF58476D1CE4E5B9)
    word = (word ^ word >> 27) * cython.cast(cython.ulonglong, 0x94D049BB133111EB)
    return word ^ word >> 31


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def set_shape(
    shape: cython.pointer[Shape], length: cython.int, payload_bytes: cython.int, key: cython.ulonglong
) -> cython.void:
    ones: cython.ulonglong = ~cython.cast(cython.ulonglong, 0)
    i: cython.int
    quaternary_code(cython.address(shape.code), length)
    for i in range(FILL_BASES):
        shape.fill_at[i] = FILL_PLACES[i] * length // 256
    shape.fills = cython.NULL
    shape.payload_bytes = payload_bytes
    shape.payload_words = (payload_bytes + 7) // 8
    shape.tag_bits = 2 * (length - FILL_BASES) - 8 * payload_bytes
    shape.last_word_mask = ones >> 8 * (8 * shape.payload_words - payload_bytes)
    shape.tag_mask = ones >> (64 - shape.tag_bits)
    for i in range(3 * MAX_WORDS):
        key += cython.cast(cython.ulonglong, 0x9E3779B97F4A7C15)
        shape.keys[i] = _mix(key)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def set_header_shape(shape: cython.pointer[Shape], length: cython.int) -> cython.void:
    set_shape(shape, length, (2 * (length - FILL_BASES) - MIN_HEADER_TAG_BITS) // 8, 0)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _load(at: cython.p_const_uchar) -> cython.ulonglong:
    """Eight bytes, low byte first on any CPU. Compilers make one load of it."""
    low: cython.uint = at[0] | at[1] << 8 | at[2] << 16 | cython.cast(cython.uint, at[3]) << 24
    high: cython.uint = at[4] | at[5] << 8 | at[6] << 16 | cython.cast(cython.uint, at[7]) << 24
    return cython.cast(cython.ulonglong, high) << 32 | low


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _store(at: cython.p_uchar, word: cython.ulonglong) -> cython.void:
    i: cython.int
    for i in range(8):
        at[i] = cython.cast(cython.uchar, word >> 8 * i)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def load_payload(
    shape: cython.pointer[cython.const[Shape]], payload: cython.p_const_uchar, words: cython.p_ulonglong
) -> cython.void:
    padded = cython.declare(cython.uchar[MAX_PAYLOAD])
    i: cython.int
    memset(padded, 0, MAX_PAYLOAD)
    memcpy(padded, payload, shape.payload_bytes)
    for i in range(shape.payload_words):
        words[i] = _load(padded + 8 * i)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def digest(
    shape: cython.pointer[cython.const[Shape]], stage: cython.int, words: cython.p_const_ulonglong
) -> cython.ulonglong:
    mixed: cython.ulonglong = 0
    i: cython.int
    for i in range(shape.payload_words):
        mixed ^= _mix(words[i] ^ shape.keys[stage * MAX_WORDS + i])
    return mixed & shape.tag_mask


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def whiten(
    shape: cython.pointer[cython.const[Shape]],
    seed: cython.ulonglong,
    words: cython.p_const_ulonglong,
    body: cython.p_ulonglong,
) -> cython.void:
    i: cython.int
    for i in range(shape.payload_words):
        body[i] = words[i] ^ _mix(seed ^ shape.keys[2 * MAX_WORDS + i])
    body[shape.payload_words - 1] &= shape.last_word_mask


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def write_strand(
    shape: cython.pointer[cython.const[Shape]],
    seed: cython.ulonglong,
    body: cython.p_const_ulonglong,
    strand: cython.p_uchar,
) -> cython.bint:
    """Spell a body and its seed as a codeword. False if no fill fits, or the strand is not regular."""
    packed = cython.declare(cython.uchar[MAX_PAYLOAD])
    loose = cython.declare(cython.uchar[MAX_BASES])
    code: cython.pointer[cython.const[Code]] = cython.address(shape.code)
    length: cython.int = code.length
    i: cython.int
    for i in range(shape.payload_words):
        _store(packed + 8 * i, body[i])
    _store(packed + shape.payload_bytes, seed ^ digest(shape, 1, body))
    for i in range((length - FILL_BASES + 3) // 4):
        loose[4 * i] = packed[i] & 3
        loose[4 * i + 1] = packed[i] >> 2 & 3
        loose[4 * i + 2] = packed[i] >> 4 & 3
        loose[4 * i + 3] = packed[i] >> 6
    start: cython.int = 0
    for i in range(FILL_BASES):
        memcpy(strand + start, loose + start - i, shape.fill_at[i] - start)
        strand[shape.fill_at[i]] = 0
        start = shape.fill_at[i] + 1
    memcpy(strand + start, loose + start - FILL_BASES, length - start)

    sketch: Sketch = sketch_of(code, strand, length)
    missing: cython.int = (code.modulus - sketch.weighted % code.modulus) % code.modulus
    fill: cython.int = shape.fills[8 * missing + ((sketch.parities ^ 1) & 7)]  # nine 0s stood in for the fill
    if fill < 0:
        return False
    for i in range(FILL_BASES):
        strand[shape.fill_at[i]] = fill >> 2 * i & 3
    return is_regular(strand, length)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def has_first_fill(shape: cython.pointer[cython.const[Shape]], strand: cython.p_const_uchar) -> cython.bint:
    """Whether a codeword has the fill that the encoder would have chosen. About 1 wrong one in 4 has."""
    if shape.fills == cython.NULL:
        return True
    fill: cython.int = 0
    i: cython.int
    for i in range(FILL_BASES):
        fill |= strand[shape.fill_at[i]] << 2 * i
    return shape.fills[_contribution(shape, fill, 0, FILL_BASES)] == fill


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def pack_strand(
    shape: cython.pointer[cython.const[Shape]], strand: cython.p_const_uchar, packed: cython.p_uchar
) -> cython.void:
    """A strand's body and mask, four bases to a byte. They are the same for every shape of its length."""
    loose = cython.declare(cython.uchar[MAX_BASES])
    length: cython.int = shape.code.length
    start: cython.int = 0
    i: cython.int
    for i in range(FILL_BASES):
        memcpy(loose + start - i, strand + start, shape.fill_at[i] - start)
        start = shape.fill_at[i] + 1
    memcpy(loose + start - FILL_BASES, strand + start, length - start)
    memset(loose + length - FILL_BASES, 0, 8)
    memset(packed, 0, MAX_PAYLOAD)
    for i in range((length - FILL_BASES + 7) // 8):
        eight: cython.ulonglong = _load(loose + 8 * i)
        eight |= eight >> 6
        eight |= eight >> 12
        packed[2 * i] = cython.cast(cython.uchar, eight)
        packed[2 * i + 1] = cython.cast(cython.uchar, eight >> 32)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def open_strand(
    shape: cython.pointer[cython.const[Shape]], packed: cython.p_const_uchar, payload: cython.p_uchar
) -> cython.ulonglong:
    """Return a packed codeword's tag, and write its payload, padded with zeros to whole words."""
    words = cython.declare(cython.ulonglong[MAX_WORDS])
    i: cython.int
    for i in range(shape.payload_words):
        words[i] = _load(packed + 8 * i)
    words[shape.payload_words - 1] &= shape.last_word_mask

    seed: cython.ulonglong = _load(packed + shape.payload_bytes) ^ digest(shape, 1, words)
    whiten(shape, seed, words, words)
    for i in range(shape.payload_words):
        _store(payload + 8 * i, words[i])
    return seed ^ digest(shape, 0, words)
