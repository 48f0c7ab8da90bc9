/* An f that is not traced may be noisy, as one with single precision, a rounded
   table or an inner iteration is. No solve can be more accurate than that. */
#ifndef MADG_NOISE_H
#define MADG_NOISE_H

#include "primal.h"

/* Set primal->noise and the noise of its system, if f has more than round-off.
   After More and Wild 2011, Estimating computational noise. */
madg_status madg_measure_noise(madg_primal *primal);

#endif
