/* From bytes to bits, in the few instructions that every CPU of a platform has for it. */
#ifndef DNACODE_BITS_H
#define DNACODE_BITS_H

#include <string.h>

#include "lanes.h"

/* bit_of_each returns bit number `bit` of each of WORD_BITS bytes, with that of the first byte in bit 0.
 * words_within returns a bit for each of LANES words, set if `word - lowest < span`, where the difference wraps round.
 */
#if defined(__SSE2__)
#include <emmintrin.h>
static inline unsigned bit_of_each(const unsigned char *bytes, int bit) {
    const __m128i *halves = (const __m128i *)bytes;
    const unsigned first = _mm_movemask_epi8(_mm_slli_epi16(_mm_loadu_si128(halves), 7 - bit));
    const unsigned second = _mm_movemask_epi8(_mm_slli_epi16(_mm_loadu_si128(halves + 1), 7 - bit));
    return first | second << WORD_BITS / 2;
}

static inline unsigned words_within(const unsigned *words, unsigned lowest, unsigned span) {
    const unsigned sign = 1u << (WORD_BITS - 1);  /* SSE2 compares only signed words */
    const __m128i *halves = (const __m128i *)words;
    const __m128i start = _mm_set1_epi32(lowest ^ sign), limit = _mm_set1_epi32(span ^ sign);
    const __m128i first = _mm_cmplt_epi32(_mm_sub_epi32(_mm_loadu_si128(halves), start), limit);
    const __m128i second = _mm_cmplt_epi32(_mm_sub_epi32(_mm_loadu_si128(halves + 1), start), limit);
    return _mm_movemask_ps(_mm_castsi128_ps(first)) | _mm_movemask_ps(_mm_castsi128_ps(second)) << LANES / 2;
}
#else
static inline unsigned bit_of_each(const unsigned char *bytes, int bit) {
    unsigned word = 0;
    for (int at = 0; at < WORD_BITS; at += 8) {
        unsigned long long eight;
        memcpy(&eight, bytes + at, 8);
        /* The product has the low bits of the 8 bytes side by side in its top byte. */
        word |= (unsigned)((eight >> bit & 0x0101010101010101) * 0x0102040810204080 >> 56) << at;
    }
    return word;
}

static inline unsigned words_within(const unsigned *words, unsigned lowest, unsigned span) {
    unsigned bits = 0;
    for (int at = 0; at < LANES; at++)
        bits |= (unsigned)(words[at] - lowest < span) << at;
    return bits;
}
#endif

/* Return the place of the lowest bit that is set. There must be one. */
static inline int lowest_bit(unsigned long long bits) {
#if defined(__GNUC__)
    return __builtin_ctzll(bits);
#else
    int place = 0;
    for (; !(bits & 1); bits >>= 1)
        place++;
    return place;
#endif
}

/* Return the number of leading bytes of a word that are 0. */
static inline int top_zero_bytes(unsigned long long eight) {
#if defined(__GNUC__)
    return eight ? __builtin_clzll(eight) / 8 : 8;
#else
    int count = 8;
    for (; eight; eight >>= 8)
        count--;
    return count;
#endif
}

#endif
