/* Every kernel at every width that this compiler can make, the narrowest first. */
#include <stddef.h>

#include "layouts.h"

#define TARGET
#define NAMED(name) name##_portable
#include "one_width.h"

#if defined(__GNUC__) && (defined(__SSE2__) || defined(__aarch64__))
#define HAS_128_BITS
#define VECTOR_BYTES 16
#define TARGET
#define NAMED(name) name##_128
#include "one_width.h"
#endif

#if defined(HAS_128_BITS) && defined(__x86_64__) && !defined(_MSC_VER)
#define HAS_256_BITS
#define VECTOR_BYTES 32
#define TARGET __attribute__((target("avx2")))
#define NAMED(name) name##_256
#include "one_width.h"
#endif

#define KERNELS(name, width) \
    {name, scan_pairs_##width, scan_diagonals_##width, scan_primers_##width, forward_##width, backward_##width}

static const Kernels all_kernels[] = {
    KERNELS("portable", portable),
#ifdef HAS_128_BITS
    KERNELS("128-bit", 128),
#endif
#ifdef HAS_256_BITS
    KERNELS("AVX2", 256),
#endif
};

/* Return how many items of all_kernels, from the first on, this CPU can run. */
static int usable_kernels(void) {
    int count = sizeof all_kernels / sizeof *all_kernels;
#ifdef HAS_256_BITS
    __builtin_cpu_init();
    count -= !__builtin_cpu_supports("avx2");
#endif
    return count;
}
