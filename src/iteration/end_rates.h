/* f at the end of a step for all components, which is f at the start of the
   next one. An explicit step has it exactly. Fixed-point iteration has it at
   the last iterate but one, which adds less error than the iteration leaves. */
#ifndef MADG_END_RATES_H
#define MADG_END_RATES_H

#include "../slab/slab.h"

/* Start from {0}. */
typedef struct {
  double *rates, *state;
  double t;
  bool known;
} madg_end_rates;

void madg_end_rates_close(madg_end_rates *end, madg_memory *memory);

/* Keep the rates of a solved group, which lie a stride apart, if they can
   serve. */
madg_status madg_end_rates_keep(madg_end_rates *end, const madg_slab *slab,
                                const madg_group *group, const double *rates,
                                ptrdiff_t stride);

/* f at the start of a group, if the last step ended there, or else NULL. It
   serves one try only, in case f has a memory that has since moved on. */
const double *madg_end_rates_take(madg_end_rates *end, const madg_slab *slab,
                                  const madg_group *group);

#endif
