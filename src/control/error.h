/* The errors of a solved group. What is controlled is the largest error inside
   an element, which for s stages is of order s + 1. The values at its ends are
   more accurate still. */
#ifndef MADG_ERROR_H
#define MADG_ERROR_H

#include "../iteration/strategy.h"

/* Set error[j] for each element, over the error allowed. *worst is the largest,
   and is infinite if any is NaN. */
madg_status madg_judge(madg_iterator *iterator, const madg_group *group,
                       double *error, double *worst);

#endif
