/* The jump condition of the dual at a switch of f. A change of the state moves
   the switch, and for that while f has the value of the other side, so
       momentum += grad m (f_after - f_before) . phi / (dm / dt),
   where momentum is M' phi and m is the margin of the switch. */
#ifndef MADG_JUMP_H
#define MADG_JUMP_H

#include "primal.h"

/* Carry the duals back over the start of a branch. */
madg_status madg_dual_jump(madg_primal *primal, ptrdiff_t branch,
                           const madg_layout *layout, const double *phi,
                           double *momentum);

#endif
