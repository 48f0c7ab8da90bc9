/* The local tolerances of the passes to a global tolerance.

   An error e inside an element of component i adds in proportion to |phi_i| e
   to the error in the goal. Each pass measures phi and that proportion, and the
   next allows every element the same level of |phi_i| e. */
#ifndef MADG_PLAN_H
#define MADG_PLAN_H

#include "goal.h"

/* What a pass is to use; it lasts until the plan changes. */
typedef struct {
  double relative; /* the tightest that any element has */
  const double *absolute;
  const madg_tolerance_table *table; /* may be NULL */
  int stages;
  bool finer_rule;
} madg_local_tolerances;

/* Put all but the first two into the settings of the pass. */
void madg_apply_local(const madg_local_tolerances *local,
                      madg_settings *settings);

/* A pass that has been solved and estimated. */
typedef struct {
  madg_primal *primal;
  const madg_goal *goal;
  const madg_estimate *estimate; /* with weight and local_error */
  double elements;               /* a complex one counts once */
} madg_pass;

typedef struct madg_plan madg_plan;

/* With may_neglect, later passes exempt negligible components from the
   tolerances of the first. NULL if memory is exhausted. */
madg_plan *madg_plan_create(const madg_settings *settings, int n,
                            bool may_neglect, madg_memory *memory);

madg_local_tolerances madg_plan_tolerances(madg_plan *plan);

/* Start, or start again. The absolute tolerances follow the relative one. */
void madg_plan_start(madg_plan *plan, double relative, int stages);

/* Returns whether any component was exempt, which none then is. */
bool madg_plan_end_neglect(madg_plan *plan);

/* Whether most of a large system has been resolved for nothing. */
bool madg_plan_is_wasteful(const madg_plan *plan,
                           const madg_estimate *estimate);

/* The relative tolerance below which a pass gains nothing. */
double madg_least_useful(const madg_estimate *estimate);

/* Plan the pass after this one, which is that number, to meet aims. *afresh
   says that it is the same again, but for lower absolute tolerances or a finer
   rule. */
madg_status madg_plan_next(madg_plan *plan, const madg_pass *pass, int number,
                           madg_goal_tolerances aims, bool *afresh);

#endif
