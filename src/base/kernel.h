/* Hot loops are compiled for several instruction sets, and each call takes the
   best that the processor has. The choice is an ordinary branch, so it needs no
   help from the loader. */
#ifndef MADG_KERNEL_H
#define MADG_KERNEL_H

/* Marks a helper of a kernel, which must be compiled with its caller. */
#define MADG_INLINE static inline __attribute__((always_inline))

/* Precedes a short loop whose length is known where it matters. At -O2 only
   clang would unroll it by itself. */
#ifdef __clang__
#define MADG_UNROLL
#else
#define MADG_UNROLL _Pragma("GCC unroll 4")
#endif

/* GCC for Windows spills AVX registers with aligned moves to a stack that it
   cannot align. flags.mk defines MADG_UNALIGNED_MOVES where the assembler can
   replace those moves. Sanitized builds test the plain code. */
#if defined(__x86_64__) && !defined(__SANITIZE_ADDRESS__) &&                   \
    (!defined(_WIN32) || defined(__clang__) || defined(MADG_UNALIGNED_MOVES))

/* These test each feature that the targets below name. The compiler's runtime
   has asked the processor and the system once, and keeps the bits in a word. */
MADG_INLINE int madg_has_avx2(void) {
  return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
         __builtin_cpu_supports("bmi") && __builtin_cpu_supports("bmi2");
}

MADG_INLINE int madg_has_avx512(void) {
  return madg_has_avx2() && __builtin_cpu_supports("avx512f") &&
         __builtin_cpu_supports("avx512vl") &&
         __builtin_cpu_supports("avx512dq") &&
         __builtin_cpu_supports("avx512bw");
}

/* Starts the definition of a kernel:
       static MADG_KERNEL(void, scale, (int n, double *x), (n, x)) { ... } */
/* NOLINTBEGIN(bugprone-macro-parentheses) */
#define MADG_KERNEL(type, name, parameters, arguments)                         \
  type name parameters;                                                        \
  MADG_INLINE type name##_body parameters;                                     \
  __attribute__((                                                              \
      target("avx512f,avx512vl,avx512dq,avx512bw,fma,bmi,bmi2"))) static type  \
      name##_avx512 parameters {                                               \
    return name##_body arguments;                                              \
  }                                                                            \
  __attribute__((                                                              \
      target("avx2,fma,bmi,bmi2"))) static type name##_avx2 parameters {       \
    return name##_body arguments;                                              \
  }                                                                            \
  __attribute__((noinline)) static type name##_plain parameters {              \
    return name##_body arguments;                                              \
  }                                                                            \
  type name parameters {                                                       \
    return madg_has_avx512() ? name##_avx512 arguments                         \
           : madg_has_avx2() ? name##_avx2 arguments                           \
                             : name##_plain arguments;                         \
  }                                                                            \
  MADG_INLINE type name##_body parameters
/* NOLINTEND(bugprone-macro-parentheses) */
#else
#define MADG_KERNEL(type, name, parameters, arguments) type name parameters
#endif

#endif
