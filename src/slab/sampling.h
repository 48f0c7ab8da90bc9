/* Reads the polynomials of a slab that is being built, and ends a node early.
 */
#ifndef MADG_SAMPLING_H
#define MADG_SAMPLING_H

#include "slab.h"

/* Set y[i * width + m] to component i at t[m], for the ascending rows i, from
   the nodes on the current path down to a depth. The width is 1 or whole
   vectors. Returns false if some are deeper still; those get their last value.
 */
bool madg_sample_path(const madg_slab *slab, int depth, const int *rows,
                      int count, const double *t, int width, double *y);

/* The same at one time, for a region and all that it reads. */
void madg_sample_region(const madg_slab *slab, const madg_region *region,
                        int depth, double t, double *y);

/* Make the path lead from a node down to its leaf that holds t, and return
 * that.
 */
madg_group *madg_descend(madg_slab *slab, madg_group *group, double t);

/* End a node and its descendants at t, with the same polynomials. */
void madg_cut(const madg_slab *slab, madg_splitter *splitter, madg_group *group,
              double t);

#endif
