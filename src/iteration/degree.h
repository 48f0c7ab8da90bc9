/* The degree of the slabs that take one step for all. A tight tolerance starts
   with a high one, which pays by long steps. Where something else keeps them
   short, such as MaxStep or the kinks of a table, a low one does the same for
   half the work. */
#ifndef MADG_DEGREE_H
#define MADG_DEGREE_H

#include "../slab/slab.h"

/* Start from {0}. */
typedef struct {
  bool low;
  int64_t easy; /* steps in a row for which the low degree would have done */
  int64_t patience; /* how many more are needed, after it has fallen short */
} madg_degree;

/* The scheme for a planned group, or NULL without memory. */
const madg_scheme *madg_degree_scheme(const madg_degree *degree,
                                      madg_slab *slab, const madg_group *group,
                                      bool stiff);

/* Learn from a solved group, whose error is worst times that allowed. A step of
   low degree would err harshness times as much as one of cG does. */
madg_status madg_degree_review(madg_degree *degree, madg_slab *slab,
                               const madg_group *group, double worst,
                               double harshness);

#endif
