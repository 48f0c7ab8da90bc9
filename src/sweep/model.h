/* A function of (t, y) and parameters, as the formulas of the branches met so
   far, and its instance for one member: a system of tapes like that of any
   traced f, whose new branches come from those formulas. */
#ifndef MADG_MODEL_H
#define MADG_MODEL_H

#include "../tape/tape_system.h"
#include "formula.h"

/* The host puts this, zeroed, at the start of its own struct. */
typedef struct madg_model madg_model;
struct madg_model {
  int n, parameter_count;
  /* Trace the branch that is taken at a point; MADG_RETRY if that cannot be. */
  madg_status (*record)(madg_model *self, double t, const double *y,
                        const double *p, madg_formula *formula);
  /* The real function, with NaN for whatever is not a real number. */
  madg_status (*call)(madg_model *self, double t, const double *y,
                      const double *p, double *f);

  /* Beyond so many, each new one replaces the oldest. */
  madg_formula formulas[MADG_KEPT_TAPES];
  ptrdiff_t recorded;
};

void madg_model_free(madg_model *model);

/* Trace the branch that is taken at a point, and keep its formula. */
madg_status madg_model_learn(madg_model *model, double t, const double *y,
                             const double *p);

/* How far a member has come. Each of the first few asks for more than the one
   before. */
typedef enum {
  MADG_UNTRIED = 0,
  MADG_NEEDS_BRANCH, /* that the model does not know yet */
  MADG_NEEDS_HOST,  /* for a value of the real function, or for its sparse LU */
  MADG_NEEDS_SOLVE, /* of its own, which can also tell what went wrong */
  MADG_REACHED_END,
  MADG_REACHED_EVENT
} madg_outcome;

typedef struct {
  madg_original original;
  madg_model *model;
  const double *p; /* none of them NaN */
  /* Only one thread at a time may use the host, while no other reads the model.
   */
  bool hosted;
  madg_memory *memory;
  madg_tape_system tapes;
  int branches;
  madg_outcome need; /* set where it ends a solve with MADG_ABORTED */
} madg_instance;

/* Make the system for the fields from model to memory, on the branch that is
   taken at (t, y). Set f to the rows there, unless it is NULL. The result lives
   in that memory. */
madg_status madg_instance_open(madg_instance *self, double t, const double *y,
                               double *f);

/* Whether a hosted instance agrees with the real function at (t, y). */
madg_status madg_instance_verify(madg_instance *self, double t, const double *y,
                                 bool *agrees);

#endif
