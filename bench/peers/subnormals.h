/* Arithmetic on the subnormal tail of a front is many times slower than on
   zeros, so every peer has it flushed. */
#ifndef PEER_SUBNORMALS_H
#define PEER_SUBNORMALS_H

#ifdef __SSE2__
#include <xmmintrin.h>
#endif

static inline void flush_subnormals(void) {
#ifdef __SSE2__
  _mm_setcsr(_mm_getcsr() | 0x8040U); /* flush to zero, denormals are zero */
#endif
}

#endif
