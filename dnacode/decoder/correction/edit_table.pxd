from dnacode.codes.weighted_vt cimport Code
from dnacode.sequences.edit_odds cimport CHOICES, Choices
from dnacode.sequences.limits cimport MAX_GAPS, Insert

cdef enum:
    COST_PER_BIT = 8
    MAX_COST = 64 * COST_PER_BIT - 1
    COST_BINS = MAX_COST + 2
    MAX_OPTIONS = CHOICES * MAX_GAPS
    MAX_EDITS = 8  # in one guess

ctypedef struct Option:  # one edit of a draft
    int cost
    int place  # 2 i for an insertion before base i, 2 i + 1 for an edit of base i
    int base
    int length  # the changes that it makes to the length, the sum of weights, the parities and the sketch
    int weight
    int parities
    int amount
    int next  # the option before it with the same amount, or -1

ctypedef struct Side:  # the draft in one orientation
    Insert word
    Option options[MAX_OPTIONS]  # the cheapest first
    int count
    int weighted
    int parities
    short* last  # by amount: the last option that has it, or -1

cdef class EditTable:
    cdef Side sides[2]
    cdef short[:, ::1] _lasts
    cdef void fill(self, const Code* code, const unsigned char* draft, int size, Choices* odds) noexcept nogil
