/* The check of a solved group for what its residuals do not show: the hazards
   of base/hazards.h, and a component that runs away below zero although its
   equation keeps it positive. */
#ifndef MADG_CONTROL_HAZARDS_H
#define MADG_CONTROL_HAZARDS_H

#include "../slab/slab.h"

typedef struct {
  madg_slab *slab;
  double *start, *allowed; /* room for a trial */

  /* By component: its sign as prove_positive has it, and the share of AbsTol by
     which it has been lifted since it was last above AbsTol. */
  signed char *sign;
  float *lifted;
  int candidates; /* signs that are not negative */
  bool proven;
} madg_hazard_check;

/* Start at t and slab->u. A failure shows in memory->exhausted. */
void madg_hazards_open(madg_hazard_check *check, madg_slab *slab, double t);
void madg_hazards_close(madg_hazard_check *check);

/* Call at the start, and after the system has raised its revision. */
void madg_hazards_revise(madg_hazard_check *check);

/* Raise error[j], and *worst, above 1 for the elements that are too long. The
   ends of others may be moved by less than the error allowed. */
madg_status madg_check_hazards(madg_hazard_check *check, madg_group *group,
                               double *error, double *worst);

#endif
