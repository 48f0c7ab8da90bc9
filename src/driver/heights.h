/* How far f changes where switches flip, from its values before and after. */
#ifndef MADG_HEIGHTS_H
#define MADG_HEIGHTS_H

#include "crossings.h"

/* In tolerances per unit of time: at the instant, and the lag before it, where
   a kink shows. */
typedef struct {
  double now, earlier, lag;
  double *before; /* f at both, in the arena */
} madg_height;

/* Call before the flips, at t and the point of the crossings, where a group on
   the current path ends or starts. Without look_back the lag is 0. */
madg_status madg_height_begin(madg_crossings *crossings,
                              const madg_group *group, double t, bool look_back,
                              madg_height *height);

/* Call after them, and tell whether the system has raised its revision. */
madg_status madg_height_end(madg_crossings *crossings, const madg_group *group,
                            double t, bool revised, madg_height *height);

#endif
