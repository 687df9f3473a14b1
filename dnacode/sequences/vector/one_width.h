/* The kernels for vectors of VECTOR_BYTES, or for plain words if that is not defined. Included once for each. */
#define Word NAMED(Word)
#define Signed NAMED(Signed)
#define Real NAMED(Real)

#ifdef VECTOR_BYTES
#define VECTOR __attribute__((vector_size(VECTOR_BYTES), aligned(4), may_alias))
#else
#define VECTOR
#endif
typedef unsigned int Word VECTOR;
typedef int Signed VECTOR;
typedef double Real VECTOR;

/* A kernel goes over the lanes one vector at a time. WORD and REAL are the vector of an array that starts at `lane`. */
#define EACH_WORD(count) for (int lane = 0; lane < (count); lane += (int)(sizeof(Word) / sizeof(int)))
#define EACH_REAL for (int lane = 0; lane < REAL_LANES; lane += (int)(sizeof(Real) / sizeof(double)))
#define WORD(lanes) (*(Word *)((lanes) + lane))
#define REAL(lanes) (*(Real *)((lanes) + lane))
#define TOP_BIT(word) ((word) >> (WORD_BITS - 1))
#define TOP_MASK(word) ((Word)((Signed)(word) >> (WORD_BITS - 1)))

#include "edit_chances.h"
#include "edit_distances.h"
#include "primer_evidence.h"

#undef VECTOR
#undef VECTOR_BYTES
#undef TARGET
#undef NAMED
