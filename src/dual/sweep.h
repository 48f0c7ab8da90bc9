/* What the two routes share while a dual is swept from T to the start. */
#ifndef MADG_SWEEP_H
#define MADG_SWEEP_H

#include "transpose.h"

typedef struct madg_dual_scales madg_dual_scales;

/* The caller sets the fields down to work, and then opens it. Between stretches
   it may take a primal with fewer components, and set layout and slots to fit.
 */
typedef struct {
  madg_primal *primal;
  const madg_layout *layout;
  double tolerance;
  madg_solution *solution; /* to which a route appends its elements */
  bool forgets;            /* only the last of them need be kept */
  madg_dual_work *work;

  madg_transpose transpose;
  bool needs_matrix; /* a trial of products has failed */
  int slots;
  int stages;      /* the most that the primal has */
  double *phi;     /* at the time reached */
  double *allowed; /* the absolute error allowed in each slot */
  madg_dual_scales *scales;
} madg_sweep;

madg_status madg_sweep_open(madg_sweep *sweep, madg_memory *memory);

/* Set allowed for the step from t, where the dual is phi. */
void madg_sweep_allow(madg_sweep *sweep, double t, const double *phi);

/* Give a size to a dual that starts from zero at t and is driven by an
   integrand until end. */
madg_status madg_sweep_expect_sources(madg_sweep *sweep, double t, double end,
                                      madg_memory *scratch);

#endif
