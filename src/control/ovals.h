/* Bounds the modes of df/dy that grow, by Brauer's ovals of Cassini. They need
   two rows at a time and no eigenvector, so growth at any wavelength, with any
   frequency and in any moving frame is covered alike. Unlike Gershgorin's discs
   they do not depend on the units of a position and its velocity. */
#ifndef MADG_OVALS_H
#define MADG_OVALS_H

#include "../iteration/matrix.h"

/* A row of df/dy, with the sign of time, as it was when a perturbation was seen
   not to grow. The centre is NaN if that has not been seen. */
typedef struct {
  float centre; /* its diagonal entry */
  float radius; /* the sum of the sizes of the others */
  float sum;    /* of the others themselves */
} madg_stable_row;

/* Both functions read rows of source->jacobian, which must be evaluated. */
typedef struct {
  const madg_derivatives *source;
  const madg_row_list *set;      /* the rows that are */
  const madg_stable_row *stable; /* by component, or NULL */
  double harmless;               /* a rate of growth that does not count */
} madg_ovals;

/* Set rate[j] to the size of the quickest growing mode in which row j of the
   set takes part, or 0 if there is none. */
void madg_ovals_bound(const madg_ovals *ovals, double *rate);

/* Set rows[j] to row j of the set, as it is now. */
void madg_ovals_describe(const madg_ovals *ovals, madg_stable_row *rows);

#endif
