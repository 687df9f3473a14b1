"""The tag test, which tells whether a codeword is a strand of a known pool, or a header.

A wrong codeword has a random tag, so its try number is uniform, while true ones are nearly all small.
A candidate's trust therefore falls with its try number: by 32 bits from the first try to the last allowed.
"""

from collections.abc import Iterable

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
    final,
    inline,
    nogil,
    p_const_uchar,
    pointer,
    sizeof,
    uchar,
    ulonglong,
    void,
)
from cython import int as c_int
from cython.cimports.dnacode.decoder.candidates import HEADER, Candidate, Candidates
from cython.cimports.dnacode.decoder.correction.checker import PoolKey
from cython.cimports.dnacode.decoder.cuts import NO_PRIMER
from cython.cimports.dnacode.pool.strand import (
    MAX_PAYLOAD,
    StrandCode,
    has_first_fill,
    header_shape,
    open_strand,
    pack_strand,
)
from cython.cimports.libc.stdlib import calloc, free

from dnacode.pool.header import HEADER_BYTES, LAST_VERSION, MAGIC, VERSION, Header
from dnacode.pool.limits import MAX_LENGTH, MIN_LENGTH

LAST_TRY_PRICE = declare(c_int, 32)  # The bits of trust that the last allowed try number loses.
HEADER_EVIDENCE = declare(c_int, 24)  # The magic number and the version give at least this many bits.
SURE_HEADER_LENGTH = declare(c_int, 100)  # From this length on, a header has too much padding to be chance.
_magic = declare(c_int, int.from_bytes(MAGIC, "little"))
_version_at = declare(c_int, len(MAGIC))
_version = declare(c_int, VERSION)
_last_version = declare(c_int, LAST_VERSION)
_header_bytes = declare(c_int, HEADER_BYTES)


@final
@cclass
class Checker:
    """Tests codewords against the pools with these headers. Safe to share between threads.

    `lengths` has the pools' strand lengths and then `more_lengths`, at which the headers of other pools are sought.
    """

    def __init__(self, headers: Iterable[Header], more_lengths: Iterable[int] = ()) -> None:
        self.headers = tuple(headers)
        self.lengths = tuple(dict.fromkeys([*[header.geometry.length for header in self.headers], *more_lengths]))
        if not all([MIN_LENGTH <= length <= MAX_LENGTH for length in self.lengths]):
            raise ValueError("no strand has such a length")
        self._lengths = np.array(self.lengths, np.intc)
        self.length_count = len(self.lengths)
        self.pools = cast(pointer[PoolKey], calloc(len(self.headers) + 1, sizeof(PoolKey)))
        if self.pools == NULL:
            raise MemoryError
        codes = []
        for header in self.headers:
            geometry = header.geometry
            code: StrandCode = StrandCode(geometry.length, geometry.payload_bytes, header.key)
            codes.append(code)
            check_bits = geometry.tag_bits - geometry.try_bits - geometry.strands.bit_length()
            self.pools[self.pool_count] = PoolKey(address(code.shape), geometry.strands, geometry.try_bits, check_bits)
            self.pool_count += 1
        self.codes = tuple(codes)

    def __dealloc__(self) -> None:
        free(self.pools)

    @cfunc
    @nogil
    @exceptval(check=False)
    def check(self, codeword: p_const_uchar, length: c_int, trust: c_int, exact: bint, candidates: Candidates) -> c_int:
        """Add a candidate if the codeword is a header, and one for each pool that it fits. Return how many.

        `exact` says that the codeword was read as it is. Any other must also have the fill bases that the encoder would
        have chosen.
        """
        packed = declare(uchar[MAX_PAYLOAD])
        pack_strand(header_shape(length), codeword, packed)
        candidate: pointer[Candidate] = candidates.spare()
        candidate.tag = open_strand(header_shape(length), packed, candidate.payload)
        found: c_int = _is_header(candidate.payload, header_shape(length).payload_bytes)
        if found:
            _keep_spare_row(candidates, HEADER, length, trust)
            if candidate.payload[_version_at] == _version and length >= SURE_HEADER_LENGTH:
                return 1
        i: c_int
        for i in range(self.pool_count):
            pool: pointer[PoolKey] = self.pools + i
            if pool.shape.code.length != length or not (exact or has_first_fill(pool.shape, codeword)):
                continue
            candidate = candidates.spare()
            candidate.tag = open_strand(pool.shape, packed, candidate.payload)
            if candidate.tag >> pool.try_bits < pool.strands:
                attempt: ulonglong = candidate.tag // pool.strands
                candidate.address = candidate.tag - attempt * pool.strands
                _keep_spare_row(candidates, i, length, trust - (LAST_TRY_PRICE * attempt >> pool.try_bits))
                found += 1
        return found

    @cfunc
    @nogil
    @exceptval(check=False)
    def evidence(self, candidate: pointer[cython.const[Candidate]]) -> c_int:
        """Return the candidate's trust plus the bits of the checks that it passed, which compares across pools."""
        if candidate.pool == HEADER:
            return candidate.trust + (HEADER_EVIDENCE if candidate.payload[_version_at] == _version else 0)
        return candidate.trust + self.pools[candidate.pool].check_bits


@cfunc
@inline
@nogil
@exceptval(check=False)
def _is_header(payload: p_const_uchar, size: c_int) -> bint:
    """Return whether a payload has a header's magic number, a valid version and, in this version, zeros as padding.

    Of later versions only the magic number is known.
    """
    if payload[0] | payload[1] << 8 != _magic or not _version <= payload[_version_at] <= _last_version:
        return False
    padding: uchar = 0
    i: c_int
    for i in range(_header_bytes, size if payload[_version_at] == _version else 0):
        padding |= payload[i]
    return padding == 0


@cfunc
@inline
@nogil
@exceptval(check=False)
def _keep_spare_row(candidates: Candidates, pool: c_int, length: c_int, trust: c_int) -> void:
    """Keep the spare row, whose tag and payload are already written, and set its other fields."""
    kept: pointer[Candidate] = candidates.rows + candidates.count
    kept.pool = pool
    kept.length = length
    kept.trust = trust
    kept.source = kept.position = kept.kind = kept.first_choice = kept.reverse = 0
    kept.forward_primer = kept.reverse_primer = NO_PRIMER
    candidates.count += 1
