/* The rates of a leaf's elements under a finer quadrature rule. */
#ifndef MADG_FINER_RATES_H
#define MADG_FINER_RATES_H

#include "slab.h"

/* Set the lanes of slab->rhs.f as method/finer_rule.h says. The lanes of
   slab->rhs.y are overwritten. */
madg_status madg_finer_rates(madg_slab *slab, const madg_group *group);

#endif
