from dnacode.codes.weighted_vt cimport Code
from dnacode.sequences.clusters cimport Members
from dnacode.sequences.edit_odds cimport CHOICES, Choices, EditOdds
from dnacode.sequences.limits cimport MAX_GAPS, MAX_INSERT

cdef enum:
    MIN_SEGMENT = 4  # The bases of a draft in one segment. Only the last segment may have fewer.
    MAX_SEGMENT = 10  # Longer segments have too many variants to price, and shorter ones cut through doubtful bases.
    MAX_SEGMENTS = MAX_INSERT // MIN_SEGMENT + 1
    MAX_VARIANT_BASES = 31  # They fit in 64 bits, beside the bit that marks their end.
    MAX_JOINED = MAX_SEGMENTS * MAX_VARIANT_BASES
    VARIANT_BITS = 11
    MAX_VARIANTS = 1 << VARIANT_BITS  # Per segment.
    SLOTS = 2 * MAX_VARIANTS

cdef enum:  # What is known of a variant's cost.
    ESTIMATED  # It is the sum of its edits' costs, each taken alone.
    PRICED  # It was worked out from a variant that is one edit away.
    EXPLORED  # The variants that are one edit away have been priced too.

ctypedef struct Sums:  # What a stretch of bases adds to the sketch, if it stands at the start of a word.
    int weighted
    short total
    short length
    unsigned char parities

ctypedef struct Variant:
    unsigned long long bases  # Two bits per base, with the first base lowest, under one leading 1.
    float bits  # By how much it is less likely than the draft's bases, given the reads.
    short cost  # The same in the units of COST_PER_BIT, with a penalty for long homopolymers.
    unsigned char status
    Sums sums

ctypedef struct Segment:
    int start  # In the draft.
    int end
    int count
    int best  # The number of the cheapest variant. Number 0 has the draft's bases.
    int widened_to  # The cost up to which variants with several edits have been added.
    Variant variants[MAX_VARIANTS]
    short slots[SLOTS]  # A hash table of the variants' numbers, with -1 in empty slots.

cdef class Variants:
    cdef EditOdds edit_odds
    cdef int max_homopolymer
    cdef object scratch
    cdef Segment* segments
    cdef int count
    cdef Members* members
    cdef const Code* code
    cdef const unsigned char* draft
    cdef int size
    cdef float edit_bits[MAX_GAPS][CHOICES]  # The cost of each single edit of the draft.
    cdef float min_edit_bits[MAX_GAPS]  # The least of those from each place to the end of its segment.
    cdef void begin(self, const Code* code, Members* members, const unsigned char* draft, int size) noexcept nogil
    cdef void explore(self) noexcept nogil
    cdef void widen(self, Segment* segment, int ceiling) noexcept nogil
    cdef void _keep_edit_bits(self, const Segment* segment) noexcept nogil
    cdef void _add_neighbours(self, Segment* segment, int number, const Choices* odds) noexcept nogil
    cdef void _add_edited(
        self, Segment* segment, unsigned long long bases, int first, int at, float spent, float max_bits
    ) noexcept nogil
    cdef void _add(self, Segment* segment, unsigned long long bases, float bits, int status) noexcept nogil

cdef int spell(const Variant* variant, unsigned char* word) noexcept nogil
