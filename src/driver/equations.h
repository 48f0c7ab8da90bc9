/* The equations M y' - f (t, y) = 0 at single points, outside any step.

   They are taken in combinations, chosen so that each algebraic equation that
   a singular M hides among its rows is a row of its own. */
#ifndef MADG_EQUATIONS_H
#define MADG_EQUATIONS_H

#include "../base/system.h"
#include "../linear/sparse.h"

#include <stdint.h>

/* A state and its derivatives in time, as far as an index of 3 needs them. */
enum { MADG_HIGHEST_ORDER = 4 };
typedef struct {
  double t;
  double *derivative[MADG_HIGHEST_ORDER + 1];
} madg_jet;

typedef struct {
  madg_system *system;
  madg_memory *memory;
  madg_sparse combination; /* all zero for the equations as they are */
  const bool *algebraic;   /* the combinations in which M cancels, or NULL */
  int64_t evaluations;

  madg_selection *selection;
  int revision;
  int *rows;
  double *lanes, *mass, *slopes, *plain;
  bool mass_known;
} madg_equations;

/* Whatever the status, close them before memory is released. */
madg_status madg_equations_open(madg_system *system, madg_memory *memory,
                                madg_equations *equations);
void madg_equations_close(madg_equations *equations);

/* Fix the branches of f as they are taken at (t, y). */
madg_status madg_equations_lock(madg_equations *equations, double t,
                                const double *y);

/* The share of its terms below which an entry of a combined Jacobian is
   taken to have cancelled. */
double madg_equations_precision(const madg_equations *equations);

/* The combined M and df/dy, in memory. */
madg_status madg_equations_mass(madg_equations *equations, double t,
                                const double *y, madg_memory *memory,
                                madg_sparse *mass);
madg_status madg_equations_jacobian(madg_equations *equations, double t,
                                    const double *y, madg_memory *memory,
                                    madg_sparse *jacobian);

madg_status madg_equations_residual(madg_equations *equations, double t,
                                    const double *y, const double *slope,
                                    double *residual);

/* Set result[i] to derivative number order[i] of residual i along the Taylor
   polynomial of jet, where that number is positive. Only times towards
   jet->t + reach are used. noise[i] is the rounding error of residual i. */
madg_status madg_equations_differentiate(madg_equations *equations,
                                         const madg_jet *jet, double reach,
                                         const int *order, const double *noise,
                                         double *result);

#endif
