/* Finds the branches that a stored solution has followed.

   The solve ended an element at each switch that it located, so the branches
   are taken in the middle of each shortest element, where no margin is in
   doubt. Other switches, such as those of a goal's integrand, are located here.
 */
#ifndef MADG_STRETCHES_H
#define MADG_STRETCHES_H

#include "primal.h"

/* Open the primal, and give it all its branches. */
madg_status madg_find_stretches(madg_primal *primal);

#endif
