/* A solved problem: the system, its solution, and the stretches of time in
   which f follows one branch. */
#ifndef MADG_PRIMAL_H
#define MADG_PRIMAL_H

#include "../driver/solve.h"
#include "layout.h"
#include "stencil.h"

typedef struct {
  double start;
  double locked_at; /* where its branches are taken; start, but for rounding */
  int flipped;      /* the switch of the stretch before that ended it */
} madg_branch;

/* The caller sets the fields down to memory, and then opens it. */
typedef struct {
  madg_system *system;
  madg_path path;
  const madg_settings *settings; /* of the solve */
  madg_observer *observer;       /* only polled */
  madg_memory *memory;

  madg_branch *branches;
  ptrdiff_t branch_count;
  ptrdiff_t locked; /* the branch that is locked, or -1 */
  double *state;    /* a plain vector, for anyone's passing use */
  madg_collector collector;
} madg_primal;

madg_status madg_primal_open(madg_primal *primal);

/* The branch that holds t; of two, the earlier. */
ptrdiff_t madg_branch_at(const madg_primal *primal, double t);

/* This may raise the system's revision. */
madg_status madg_primal_lock(madg_primal *primal, ptrdiff_t branch);

static inline madg_status madg_primal_poll(const madg_primal *primal) {
  return primal->observer->poll(primal->observer);
}

/* A memory for passing use, within what is left of the primal's cap. */
madg_memory madg_primal_scratch(const madg_primal *primal);

/* Carry the duals back over the start of a branch. A change of the state moves
   the switch, and for that while f has the value of the other side, so
       momentum += grad m (f_after - f_before) . phi / (dm / dt),
   where momentum is M' phi and m is the margin of the switch. */
madg_status madg_cross_switch(madg_primal *primal, ptrdiff_t branch,
                              const madg_layout *layout, const double *phi,
                              double *momentum);

#endif
