/* Values at several times lie side by side: component i at point m is
   y[i * width + m], and width is a multiple of MADG_LANES. One component is
   then a whole number of SIMD vectors, so any list of rows is processed
   without gathers. */
#ifndef MADG_LANES_H
#define MADG_LANES_H

#include <stdint.h>

enum { MADG_LANES = 4 };

static inline int madg_width_for(int points) {
  return (points + MADG_LANES - 1) / MADG_LANES * MADG_LANES;
}

/* A GCC and Clang vector that may overlay any array of doubles. */
typedef double madg_vector
    __attribute__((vector_size(MADG_LANES * sizeof(double)),
                   aligned(sizeof(double)), may_alias));

/* The result of comparing two vectors: all bits set in a lane that holds. */
typedef int64_t madg_mask
    __attribute__((vector_size(MADG_LANES * sizeof(double))));

/* Marks a hot loop to be compiled for AVX-512, AVX2 and the baseline, of which
   the loader picks one. It needs GCC 12's level names and glibc's ifunc. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) &&        \
    __GNUC__ >= 12 && !defined(__SANITIZE_ADDRESS__)
#define MADG_KERNEL                                                            \
  __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")))
#else
#define MADG_KERNEL
#endif

/* Marks a helper of a kernel, which must be compiled with its caller. */
#define MADG_INLINE static inline __attribute__((always_inline))

#endif
