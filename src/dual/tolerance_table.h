/* Goal-driven steps: local tolerances that are tight where the dual is large.
 */
#ifndef MADG_TOLERANCE_TABLE_H
#define MADG_TOLERANCE_TABLE_H

#include "../driver/solve.h"

/* The error allowed in each of n components, in each stretch between times.
   Further components keep what the settings allow. */
typedef struct {
  madg_tolerances base;
  int n;
  ptrdiff_t stretches;
  const double *times;   /* in the order of integration */
  const double *allowed; /* [stretch][component] */
  const bool *exempt;    /* from the limit below; like allowed, or NULL */
  double factor;         /* on all of allowed */
  double looseness;      /* on what the settings allow, which is the limit */
} madg_tolerance_table;

/* Make base fit for madg_settings. */
void madg_tolerance_table_init(madg_tolerance_table *table);

/* The stretch between times that holds t, or the nearest; of two, the earlier.
 */
ptrdiff_t madg_stretch_at(const double *times, ptrdiff_t stretches, double t);

#endif
