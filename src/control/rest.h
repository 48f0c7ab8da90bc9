/* Finds the components that may be left alone, and those that must not be.

   A component whose slope is nil to round-off, in a system that does not read
   t, stays where it is until a neighbour moves. It gets a constant element, at
   no cost in f. A component near an unstable state is the opposite: its errors
   are below any tolerance, yet a long step would smother their growth, and a
   front that is pulled by its tail would lag. */
#ifndef MADG_REST_H
#define MADG_REST_H

#include "forecast.h"

/* Look at every component at t, for a slab of about this length. */
madg_status madg_rest_survey(madg_stepper *st, double t, double length);

/* Lower the steps wanted by unstable components, but not below 2^least. */
void madg_rest_cap_growth(madg_stepper *st, const madg_set *set, double least);

/* The length for a slab from t in which most components rest, or 0. */
madg_status madg_rest_length(madg_stepper *st, double t, double *length);

/* Make the slab a resting group, unless too few components would rest. */
madg_status madg_rest_divide(madg_stepper *st, madg_group *slab);

/* Whether the resting components were left undisturbed by the children. */
bool madg_rest_held(madg_stepper *st, const madg_group *slab);

madg_status madg_rest_learn(madg_stepper *st, const madg_group *slab,
                            const madg_effort *effort);

/* Drop what is known, when f or the state has changed from outside. */
void madg_rest_forget(madg_stepper *st);

#endif
