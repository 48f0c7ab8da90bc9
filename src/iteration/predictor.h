/* First guesses for new elements, from each component's last polynomial. */
#ifndef MADG_PREDICTOR_H
#define MADG_PREDICTOR_H

#include "../slab/slab.h"

typedef struct {
  const madg_scheme *scheme; /* NULL when there is none */
  double t0, t1;
} madg_past;

typedef struct {
  madg_slab *slab;
  int width, widest;  /* now, and that there is room for */
  madg_past *past;    /* by component */
  double *increments; /* a row of lanes for each */
} madg_predictor;

/* A failure shows in memory->exhausted. */
void madg_predictor_open(madg_predictor *predictor, madg_slab *slab);
/* Forget all, and take the width that the slab has now. */
void madg_predictor_fit(madg_predictor *predictor, madg_slab *slab);
void madg_predictor_close(madg_predictor *predictor, madg_memory *memory);

/* Guess the increments from each component's past, or failing that from its
   slope, or as zero if the group is stiff. */
void madg_predict(const madg_predictor *predictor, madg_group *group,
                  bool stiff);

/* Keep the polynomials of a group, or for one component the increments z over
   the nodes of a group. */
void madg_remember(madg_predictor *predictor, const madg_group *group);
void madg_remember_row(madg_predictor *predictor, int row,
                       const madg_group *group, const double *z);

void madg_predictor_forget(madg_predictor *predictor, const madg_row_list *set);

#endif
