/* Include this first where a * b + c must be rounded twice, as Octave rounds
   it. Comparisons on the tape then fall exactly as they do in the real f, and
   a difference of equal products is zero. Clang heeds the pragma only under
   -ffp-contract=on, which flags.mk gives it. */
#ifndef MADG_UNFUSED_H
#define MADG_UNFUSED_H

#if defined(__clang__)
#pragma STDC FP_CONTRACT OFF
#elif defined(__GNUC__)
#pragma GCC optimize("fp-contract=off", "no-math-errno")
#endif

#endif
