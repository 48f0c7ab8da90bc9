/* A primal without the parameters that f does not read at present.

   Of a long table, f reads one or two values while its switches are locked. The
   dual of the other values is constant for that time, so a stretch is swept on
   a system that lacks them. That system has only a Jacobian and a mass. */
#ifndef MADG_NARROW_H
#define MADG_NARROW_H

#include "../base/lanes.h"
#include "primal.h"

typedef struct {
  int row, column; /* of the whole system */
} madg_place;

/* Others may use primal and momentum. */
typedef struct {
  madg_system system;
  madg_primal primal;
  double *momentum; /* as its slots */

  madg_primal *whole;
  madg_memory *memory;
  int kept, goals;              /* the first kept components are in both */
  int *component;               /* in the whole system */
  madg_place *places;           /* the entries of df/dy that were met */
  ptrdiff_t place_count, known; /* the pattern has the first known ones */
  madg_pattern pattern, mass_pattern;
  ptrdiff_t *start;
  int *column;
  double *mass, *constants, *tolerances;
  madg_settings settings;
  double *lanes[MADG_MAX_WIDTH / MADG_LANES + 1]; /* whole states, by width */
} madg_narrow;

/* The mass matrix must be constant. NULL if memory is exhausted. */
madg_narrow *madg_narrow_create(madg_primal *whole, int kept, int goals,
                                madg_memory *memory);

/* Keep the parameters that the locked system reads at t. It must be able to
   list its Jacobian. */
madg_status madg_narrow_begin(madg_narrow *narrow, double t);

/* Add those that it was found to read since, and tell whether there were any.
   That takes a switch that is not locked. */
madg_status madg_narrow_widen(madg_narrow *narrow, bool *widened);

/* Copy from the whole momentum to this one, and from any slots back. */
void madg_narrow_take(madg_narrow *narrow, const madg_layout *whole,
                      const double *momentum);
void madg_narrow_give(const madg_narrow *narrow, const madg_layout *whole,
                      const double *slots, double *whole_slots);

#endif
