/* Hot loops are compiled for several instruction sets, and each call takes the
   best that the processor has. The choice is an ordinary branch, so it needs no
   help from the loader. */
#ifndef MADG_KERNEL_H
#define MADG_KERNEL_H

/* Marks a helper of a kernel, which must be compiled with its caller. */
#define MADG_INLINE static inline __attribute__((always_inline))

/* Starts the definition of a kernel:
       static MADG_KERNEL(void, scale, (int n, double *x), (n, x)) { ... } */
/* NOLINTBEGIN(bugprone-macro-parentheses) */
#if defined(__x86_64__) && !defined(__SANITIZE_ADDRESS__)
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
    return __builtin_cpu_supports("avx512vl") ? name##_avx512 arguments        \
           : __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")   \
               ? name##_avx2 arguments                                         \
               : name##_plain arguments;                                       \
  }                                                                            \
  MADG_INLINE type name##_body parameters
#else
#define MADG_KERNEL(type, name, parameters, arguments) type name parameters
#endif
/* NOLINTEND(bugprone-macro-parentheses) */

#endif
