/* Narrow pulses in t between the nodes of a step.

   Polynomials and waves show at any few nodes. A function that is flat but for
   a short while needs an exponential, a sigmoid, a quotient or a high power.
   For each such sharp node that depends on t alone, interval arithmetic cuts
   time into pieces on which it is flat or changes gently. On pieces that are
   shorter than the gaps between nodes, the rows are compared with what the
   nodes show of them. */
#ifndef MADG_PULSES_H
#define MADG_PULSES_H

#include "interval.h"
#include "probe.h"
#include "walk.h"

typedef struct {
  int node;
  int budget; /* of pieces in one step */
  /* From one time until another, with the switches locked as the fingerprint
     tells, no piece on which the node changes is shorter than this. */
  double from, until, fingerprint, shortest;
} madg_sharp_node;

typedef struct {
  madg_graph *graph; /* what the sharp nodes depend on; NULL if there is none */
  madg_sharp_node *sharp;
  int count;
  madg_pattern uses;  /* of sharp nodes, by row */
  madg_pattern holds; /* the switches of each sharp node */
  madg_cone cone;
  /* By node: its bounds, whether it is sharp, and its size over the solve. */
  madg_interval *values;
  madg_tangent *tangents;
  bool *is_sharp;
  double *size;
} madg_pulses;

/* The result must be freed even after a failure. */
madg_status madg_pulses_build(const madg_graph *graph, const madg_term *rows,
                              madg_pulses *pulses);
void madg_pulses_free(madg_pulses *pulses, madg_memory *memory);

/* Call before the first inspection of a solve. */
void madg_pulses_restart(madg_pulses *pulses, const double *tables,
                         const madg_outline *outline);

madg_status madg_pulses_inspect(madg_pulses *pulses, const madg_users *users,
                                const madg_inspection *in);

#endif
