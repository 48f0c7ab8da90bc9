/* A proof that components stay at or above zero. It holds for the largest set
   of them in which each starts there, and has a rate that does not point below
   zero wherever it is zero itself and the others of the set are not negative.
   The rates are bounded by interval arithmetic. */
#ifndef MADG_POSITIVE_H
#define MADG_POSITIVE_H

#include "program.h"

/* sign is as for prove_positive in base/hazards.h. Time goes from t0 to t_end.
 * Each row is walked by itself, as for the Jacobian.
 */
madg_status madg_prove_positive(madg_program *program,
                                const madg_pattern *reads, double t0,
                                double t_end, signed char *sign);

#endif
