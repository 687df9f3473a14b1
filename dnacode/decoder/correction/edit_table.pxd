from dnacode.codes.weighted_vt cimport Code
from dnacode.sequences.edit_odds cimport CHOICES, Choices
from dnacode.sequences.limits cimport MAX_GAPS, Insert

cdef enum:
    COST_PER_BIT = 8  # An edit's cost is -log2 of its odds, times this.
    MAX_COST = 64 * COST_PER_BIT - 1
    COST_BINS = MAX_COST + 2
    MAX_OPTIONS = CHOICES * MAX_GAPS
    MAX_EDITS = 8  # Per guess.

ctypedef struct Option:  # One edit of a draft.
    int cost
    int place  # It is 2 i for an insertion before base i, and 2 i + 1 for an edit of base i.
    int base  # The base that it inserts or substitutes.
    int length  # What the edit changes: the length,
    int weight  # the sum of the bases' weights,
    int parities  # the parities,
    int amount  # and the sketch's weighted sum.
    int next  # The previous option with the same amount modulo the code's modulus, or -1.

ctypedef struct Side:  # The draft in one orientation, with its edits.
    Insert word
    Option options[MAX_OPTIONS]  # The cheapest comes first.
    int count
    int weighted  # The weighted sum of the unedited word.
    int parities  # It has a bit for each base whose count has another parity than in a codeword.
    short* last  # For each amount modulo the code's modulus, the last option that has it, or -1.

cdef class EditTable:
    cdef Side sides[2]
    cdef short[:, ::1] _lasts
    cdef void fill(self, const Code* code, const unsigned char* draft, int size, Choices* odds) noexcept nogil
