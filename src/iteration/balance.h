/* Keeps the linear invariants of a system under individual steps.

   The imbalance of a component is what a sum that keeps them (slab/exchange.h)
   gives it, less what it got. It comes from the quadrature at the seams and
   from unfinished iteration, so it is far below the tolerance, and it is added
   to the component's last element. With Newton's method the sum includes
   df/dy times the last change, which c' annuls like f itself. For the same
   reason the factors can filter out what stiffness has magnified. */
#ifndef MADG_BALANCE_H
#define MADG_BALANCE_H

#include "strategy.h"

/* Balance a leaf, straight after its iteration. */
madg_status madg_balance_leaf(madg_iterator *iterator, const madg_group *group);

/* Take note of a split group, straight after each iteration. */
madg_status madg_balance_note(madg_iterator *iterator, const madg_group *group);

/* Balance a split group once its sweeps have settled. MADG_RETRY if that would
   cost accuracy. */
madg_status madg_balance_split(madg_iterator *iterator,
                               const madg_group *group);

#endif
