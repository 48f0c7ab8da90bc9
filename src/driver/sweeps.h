/* A node predicts its slow elements, lets its children advance the fast region
   against that prediction, and then solves the slow elements against the
   children. These sweeps repeat until the coupling has settled, with the
   children keeping their steps and starting from their last solution. Work on
   a child depends on its own region only. */
#ifndef MADG_SWEEPS_H
#define MADG_SWEEPS_H

#include "../control/forecast.h"

/* Advance the fast region over the node, in steps of its own choice. */
madg_status madg_build_children(madg_stepper *st, madg_group *group);

/* Solve a node and judge it: *worst is its largest error, over that allowed.
   With effort, the node is new and is swept until it has settled. Without, an
   ancestor is sweeping and will come again, so nested sweeps need only keep
   ahead of it, and *unsettled is raised to what they leave. */
madg_status madg_solve_group(madg_stepper *st, madg_group *group,
                             madg_effort *effort, double *unsettled,
                             double *worst);

/* Move the state, the predictor and the steps wanted past a solved node. */
void madg_accept(madg_stepper *st, const madg_group *group, double worst);

#endif
