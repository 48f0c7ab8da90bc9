/* The engine's entry point: integrate a system over an interval. */
#ifndef MADG_SOLVE_H
#define MADG_SOLVE_H

#include "../slab/settings.h"

/* Integrate from *t and y to t_end, which may be earlier or infinite, and
   append the slabs to solution, whose memory also holds statistics->steps. On
   any return *t and y are the end of the last slab. observer may be NULL. */
madg_status madg_solve(madg_system *system, const madg_settings *settings,
                       double *t, double t_end, double *y,
                       madg_observer *observer, madg_solution *solution,
                       madg_statistics *statistics);

/* The same in steps that t can resolve; layer.c goes on where there are none.
 */
madg_status madg_solve_slabs(madg_system *system, const madg_settings *settings,
                             double *t, double t_end, double *y,
                             madg_observer *observer, madg_solution *solution,
                             madg_statistics *statistics);

#endif
