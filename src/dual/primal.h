/* A solved problem: the system, its solution, and the stretches of time in
   which f follows one branch. */
#ifndef MADG_PRIMAL_H
#define MADG_PRIMAL_H

#include "../base/switching.h"
#include "../driver/solve.h"
#include "layout.h"
#include "route.h"
#include "stencil.h"

typedef struct {
  double start;
  double locked_at; /* well inside it, where its branches are taken */
  /* It slides on a surface that would be met within this time from there. */
  double horizon;
  /* 1 or -1 for an empty branch on one side of the surfaces at the start. */
  int beside;
  /* So short that its start and its end are one instant, for all we know. */
  bool brief;
} madg_branch;

/* The caller sets the fields down to memory, and then opens it. */
typedef struct {
  madg_system *system;
  madg_path path;
  bool is_complex;               /* all real parts, then all imaginary ones */
  const madg_settings *settings; /* of the solve */
  madg_route route;              /* that its duals are to take */
  madg_observer *observer;       /* only polled; may be NULL */
  madg_memory *memory;

  /* A more accurate solution, or NULL. The dual then has the mean of df/dy
     between the two, as in the papers, and predicts the error beyond first
     order. */
  const madg_path *toward;
  double *noise; /* the size of that in each row of f, or NULL; see noise.h */

  madg_branch *branches;
  ptrdiff_t branch_count;
  ptrdiff_t locked; /* the branch that is locked, or -1 */
  /* The branches do not tell how f depends on its inputs: the solution rests on
     a switch, or a jump was not located. */
  bool doubtful;
  double *locked_state;
  int *rows;             /* all */
  double *lanes, *rates; /* for madg_primal_evaluate */
  madg_gauge gauge;
  double *reach;            /* by switch */
  madg_collector collector; /* empty between uses */
} madg_primal;

/* The size below which the solve took a component for zero. */
static inline double madg_scale_of(const madg_settings *settings, int i) {
  return settings->absolute_tolerance[i] / settings->relative_tolerance;
}

/* It then has one branch; see stretches.h for the others. */
madg_status madg_primal_open(madg_primal *primal);

/* Append a branch, and lock it. */
madg_status madg_primal_add(madg_primal *primal, madg_branch branch);

static inline madg_layout madg_layout_of(const madg_primal *primal, int goals) {
  const int n = primal->path.solution->n;
  return (madg_layout){n, primal->is_complex ? n / 2 : n, primal->path.size,
                       goals};
}

/* An element with twice the stages may cover this many of the primal's slabs,
   the more the shorter a tight tolerance has made them. */
int madg_slabs_per_step(const madg_primal *primal);

/* The branch that holds t; of two, the earlier. */
ptrdiff_t madg_branch_at(const madg_primal *primal, double t);

/* This may raise the system's revision. */
madg_status madg_primal_lock(madg_primal *primal, ptrdiff_t branch);

/* The same for a branch that need not be in the list. */
madg_status madg_primal_lock_as(madg_primal *primal, const madg_branch *branch);

/* Lock at any point, and slide as a branch with this horizon would, but not on
   a surface that is crossed on the way to the point ahead, which may be NULL.
 */
madg_status madg_primal_lock_at(madg_primal *primal, const madg_instant *at,
                                double horizon, const madg_instant *ahead);

/* A plain vector of the system that holds the components past the state, or
   NULL. The next two functions set only the state in such a vector, so that a
   long list of parameters costs nothing. */
double *madg_primal_vector(const madg_primal *primal, madg_memory *memory);

/* yp may be NULL. */
madg_status madg_primal_sample(const madg_primal *primal, double t, double *y,
                               double *yp);

/* The state at which a branch is locked. */
madg_status madg_branch_state(const madg_primal *primal,
                              const madg_branch *branch, double *y);

/* To be called when the system has been locked by another. */
static inline void madg_primal_forget_lock(madg_primal *primal) {
  primal->locked = -1;
}

/* Set the first count rows of f, as it is locked, at the plain vector y. */
madg_status madg_primal_evaluate(madg_primal *primal, int count, double t,
                                 const double *y, double *f);

/* Lock a branch, and set all of f at the plain vector y. */
madg_status madg_primal_rates(madg_primal *primal, ptrdiff_t branch, double t,
                              const double *y, double *f);

static inline madg_status madg_primal_poll(const madg_primal *primal) {
  return primal->observer ? primal->observer->poll(primal->observer) : MADG_OK;
}

/* Whether a status ends an analysis. Other failures are among its findings. */
static inline bool madg_is_fatal(madg_status status) {
  return status == MADG_ABORTED || status == MADG_NO_MEMORY;
}

#endif
