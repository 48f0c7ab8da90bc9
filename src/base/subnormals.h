/* The tails of a front pass through the subnormal numbers, on which many
   processors are a hundred times slower. The engine treats them as zero, and
   puts the caller's mode back whenever the interpreter may run. */
#ifndef MADG_SUBNORMALS_H
#define MADG_SUBNORMALS_H

#ifdef __SSE2__
#include <xmmintrin.h>

static inline unsigned int madg_current_mode(void) {
  return _mm_getcsr();
}

/* Returns the mode to restore. */
static inline unsigned int madg_flush_subnormals(void) {
  enum { FLUSH_TO_ZERO = 0x8000, DENORMALS_ARE_ZERO = 0x0040 };
  const unsigned int mode = _mm_getcsr();
  _mm_setcsr(mode | FLUSH_TO_ZERO | DENORMALS_ARE_ZERO);
  return mode;
}

/* Returns the mode that it replaces. */
static inline unsigned int madg_swap_mode(unsigned int mode) {
  const unsigned int old = _mm_getcsr();
  _mm_setcsr(mode);
  return old;
}
#elif defined(__aarch64__)
#include <stdint.h>

/* The upper half of the control register is reserved. */
static inline unsigned int madg_current_mode(void) {
  uint64_t mode;
  __asm__ volatile("mrs %0, fpcr" : "=r"(mode));
  return (unsigned int)mode;
}

static inline unsigned int madg_swap_mode(unsigned int mode) {
  const unsigned int old = madg_current_mode();
  if (mode != old) /* a write drains the pipeline */
    __asm__ volatile("msr fpcr, %0" : : "r"((uint64_t)mode) : "memory");
  return old;
}

static inline unsigned int madg_flush_subnormals(void) {
  enum { FLUSH_TO_ZERO = 1 << 24 }; /* for operands and results */
  return madg_swap_mode(madg_current_mode() | FLUSH_TO_ZERO);
}
#else
static inline unsigned int madg_current_mode(void) {
  return 0;
}
static inline unsigned int madg_flush_subnormals(void) {
  return 0;
}
static inline unsigned int madg_swap_mode(unsigned int mode) {
  return mode;
}
#endif

#endif
