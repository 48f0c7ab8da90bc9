/* The right-hand side as a solve calls it, and the account of all its work.
   Work is counted and never timed, so that a solve repeats exactly. */
#ifndef MADG_RHS_H
#define MADG_RHS_H

#include "../base/system.h"
#include "settings.h"

/* Ascending components, together with their selection in the system. */
typedef struct {
  int *rows;
  int count;
  madg_selection *selection;
} madg_row_list;

typedef struct {
  madg_system *system;
  madg_observer *observer; /* or NULL */
  madg_statistics *statistics;
  unsigned int host_mode; /* of floating point; see subnormals.h */
  int width;
  double *y, *f; /* a row of lanes for each component: arguments and values */
  double work;   /* rough nanoseconds so far */
  double next_poll;
} madg_rhs;

madg_status madg_select(madg_rhs *rhs, madg_row_list *list);
void madg_deselect(madg_rhs *rhs, madg_row_list *list);

/* Evaluate rows from rhs->y into rhs->f at count times, which fill the
   lanes. */
madg_status madg_evaluate_rows(madg_rhs *rhs, const madg_row_list *list,
                               const double *t, int count);

/* The same for all rows at one time, from and to plain vectors. */
madg_status madg_evaluate_point(madg_rhs *rhs, const madg_row_list *all,
                                double t, const double *y, double *f);

/* The work to measure one switch, or to sample one of its inputs. */
#define MADG_MARGIN_WORK 20.0

/* The work to evaluate some rows at some points. */
double madg_evaluation_work(const madg_rhs *rhs, int rows, int points);

/* Let the observer interrupt, if enough work has passed. */
madg_status madg_poll(madg_rhs *rhs);

/* Account for an evaluation that is about to be made. */
static inline madg_status madg_charge(madg_rhs *rhs, int rows, int points,
                                      double work) {
  rhs->statistics->row_evaluations +=
      (int64_t)(rhs->system->partial ? rows : rhs->system->n) * points;
  rhs->work += work;
  return rhs->work < rhs->next_poll ? MADG_OK : madg_poll(rhs);
}

#endif
