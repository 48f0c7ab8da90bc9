/* A node predicts its slow elements, lets its children advance the fast region
   against that prediction, and then solves the slow elements against the
   children. These sweeps repeat until the coupling has settled, with the
   children keeping their steps and starting from their last solution. Work on
   a child depends on its own region only. See also one_loop.h. */
#ifndef MADG_SWEEPS_H
#define MADG_SWEEPS_H

#include "stepper.h"

/* Advances the fast region over a node, in steps of its own choice. */
typedef madg_status madg_builder(madg_stepper *stepper, madg_group *group);

/* Solve a new node and judge it: *worst is its largest error, over that
   allowed. */
madg_status madg_solve_group(madg_stepper *stepper, madg_group *group,
                             madg_builder *build, madg_effort *effort,
                             double *worst);

/* Move the state, the predictor and the proposed steps past a solved node. */
madg_status madg_accept(madg_stepper *stepper, const madg_group *group,
                        double worst);

#endif
