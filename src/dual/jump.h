/* The jump condition of the dual at a switch of f. A change of the state moves
   the switch, and for that while f has the value of the other side, so
       momentum += grad m (f_after - f_before) . phi / (dm / dt),
   where momentum is M' phi and m is the margin of the switch.

   Switches at one instant are crossed one by one. The goal has a kink if their
   order matters, or if it matters whether they come before or after the start,
   the end or a time of the data. */
#ifndef MADG_JUMP_H
#define MADG_JUMP_H

#include "dual_problem.h"
#include "primal.h"

typedef struct madg_jumps madg_jumps;

/* NULL if memory is exhausted. The findings go to verdict. */
madg_jumps *madg_jumps_create(madg_primal *primal,
                              const madg_dual_problem *problem,
                              const madg_gradient_request *request,
                              madg_smoothness *verdict, madg_memory *memory);

/* Carry the duals back over the start of a branch, before any data at that time
   are added. With the number of branches, it is over the end of the solution.
 */
madg_status madg_dual_jump(madg_jumps *jumps, ptrdiff_t branch,
                           const double *phi, double *momentum);

#endif
