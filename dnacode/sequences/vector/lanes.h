/* What the kernels and their callers share. In memory a vector always has all its lanes, whatever the CPU. */
#ifndef DNACODE_LANES_H
#define DNACODE_LANES_H

enum {
    LANES = 8,        /* of words */
    WORD_BITS = 32,
    REAL_LANES = 4,   /* of doubles */
    CACHE_LINE = 64,  /* bytes */
};

#if defined(__GNUC__)
#define prefetch(address) __builtin_prefetch(address)
#else
#define prefetch(address) ((void)(address))
#endif

#endif
