/* The kernels' arguments. Their callers own all the memory, and know its limits. */
#ifndef DNACODE_LAYOUTS_H
#define DNACODE_LAYOUTS_H

#include "lanes.h"

typedef unsigned int Words[LANES];
typedef double Reals[REAL_LANES];

/* WORD_BITS bases, the first in bit 0: their low bits, their high bits, and which of them are there. */
typedef struct { Words low, high, present; } Bases;
/* Where a cell of the distance table is 1 more than the one to its left, and where 1 less. */
typedef struct { Words rise, fall; } Carry;
/* Where a cell is 1 more than the one above, and where it equals the one diagonally before. */
typedef struct { Words down, level; } Traceback;

/* The arguments of scan_pairs and scan_diagonals: one pattern and one text per lane. */
typedef struct {
    int lanes;             /* in use */
    int words;             /* of the patterns; for scan_pairs, all end with the last of them */
    int columns;
    const Bases *patterns;
    const Bases *texts;
    const int *lengths;    /* of the texts */
    Carry *carries;        /* scratch, by column */
    Traceback *tracebacks; /* by word and column, or for scan_diagonals by column; or NULL */
    int *changes;          /* out: each distance, less the first cell of its last row, or of its last diagonal */
} Scan;

/* Primers that end in the top bit. Even lanes go along a read, and odd lanes along its reverse complement. */
typedef struct {
    Words matches[2][4];   /* by side and base; 0 in the other side's lanes */
    Words sizes;
    Words labels;          /* the low bits of a score */
} PrimerGroup;
/* The state of the search for a group of primers, after the bases so far. */
typedef struct { Words plus, minus, price; } PrimerColumn;

/* The arguments of scan_primers: a stretch of one read, and the terms of the score. */
typedef struct {
    const unsigned char *codes;
    long long length;
    long long start;       /* of the stretch to go along */
    int columns;
    int base_worth, edit_price, cut_short_price;
    Words *scores;         /* by column: raised to the evidence of each primer, plus its label */
} PrimerScan;

/* One base of each read: its chance given each base of a draft and as an insertion, and that of a gap after it. */
typedef struct { Reals emitted[4], extra, gap; } BaseChances;
/* Each read's chance with a base put at one place, with that place dropped, and with a base added before it. */
typedef struct { Reals put[4], dropped, added[4]; } EditChances;

/* The arguments of forward and backward: one draft, and banded tables for one read per lane. */
typedef struct {
    const unsigned char *draft;
    int length;
    int width;
    const BaseChances *bases;  /* by row + cell */
    Reals *forward;            /* rows of width + 1 cells, of which the first row is given */
    Reals *rest[2];            /* backward, by the parity of the row, and zeroed but for the last; from cell -1 */
    Reals *plain[2];           /* the same without leading insertions */
    EditChances *edits;        /* out, by place */
} Bands;

typedef struct {
    const char *name;
    void (*scan_pairs)(const Scan *);
    void (*scan_diagonals)(const Scan *, const unsigned *);
    void (*scan_primers)(const PrimerScan *, const PrimerGroup *, PrimerColumn *);
    void (*forward)(const Bands *);
    void (*backward)(const Bands *);
} Kernels;

#endif
