/* Near an unstable state errors are below any tolerance, yet they grow with the
   solution, and a long step would smother that growth. One step for all follows
   it because other components hold the step down. So a slow element is kept as
   short as the modes require that may grow there, as ovals.h bounds them.

   That bound is safe but not sharp. Where it costs much, the driver tests
   whether a perturbation does grow; see driver/perturbation.h. */
#ifndef MADG_INSTABILITY_H
#define MADG_INSTABILITY_H

#include "ovals.h"

#include <math.h>

/* Start with the first field set and the others zero. Arrays are by component.
 */
typedef struct {
  madg_derivatives *derivatives;
  /* The base 2 logarithm of the longest step; NULL until the first survey. */
  float *limit;
  bool *held;              /* well below the step that it proposed */
  madg_stable_row *stable; /* NULL until a test has passed */
  bool final;              /* all are surveyed, and df/dy is constant */
  int plans;               /* that limits have changed since the last survey */

  /* Elements that the limits have added since the last test, and that they
     would add in the rest of the interval. */
  double added, prospect;
  int waited, tests; /* plans that limits have changed, and tests made */
} madg_instability;

/* The product of a step and a rate at which a mode loses its share of RelTol,
   with the method of a row. */
double madg_longest_turn(const madg_setup *setup, int row);

/* Find the limits of some rows at t, where steps are about this long. */
madg_status madg_instability_survey(madg_instability *instability,
                                    const madg_row_list *set, double t,
                                    double length);

/* Whether limits have been in force for so long that they are to be renewed. */
bool madg_instability_is_stale(const madg_instability *instability);

/* Lower the steps proposed in a group's region, but not below 2^least, so that
   an element that is shorter by the reserve is within its limit. Marks the
   group unstable if that holds any back, and returns whether any has changed.
 */
bool madg_instability_limit(madg_instability *instability, madg_group *group,
                            double least, double reserve, double *proposed);

/* Whether a survey has found that errors in a component may grow. */
static inline bool madg_may_grow(const madg_instability *instability, int row) {
  return instability->limit && isfinite(instability->limit[row]);
}

/* The steps that a test may take now, or 0 if none is due. */
double madg_instability_budget(const madg_instability *instability);

/* Whether a test covers a component. One that needs short steps anyway, as in
   the middle of a front, is left out. */
static inline bool madg_is_tested(const madg_instability *instability,
                                  int row) {
  return instability->held[row] || !madg_may_grow(instability, row);
}

/* Learn from a test of all of df/dy, as the derivatives hold it; horizon is
 as madg_horizon gives it. */
madg_status madg_instability_learn(madg_instability *instability,
                                   const madg_row_list *all, double horizon,
                                   bool stable);

/* Drop what is known, when f has changed. */
void madg_instability_forget(madg_instability *instability);

#endif
