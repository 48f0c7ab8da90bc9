/* Products of a program's Jacobian, or of its transpose, with vectors. Each
   costs a few evaluations of the program, however full the matrix is. */
#ifndef MADG_PRODUCTS_H
#define MADG_PRODUCTS_H

#include "schedule.h"

/* Start from {0}. */
typedef struct {
  madg_program program; /* its inputs are y, and then the vector */
  madg_schedule schedule;
  double *inputs, *outputs; /* MADG_PASS_LANES wide */
} madg_product;

/* Does nothing if it has been built. It must be freed even after a failure. */
madg_status madg_product_build(madg_product *product, madg_program *function,
                               bool transposed);
void madg_product_free(madg_product *product);

/* vectors and results are laid out as the points, whose width may be 1. held is
   as for madg_execute. */
void madg_product_execute(const madg_product *product, const madg_points *at,
                          const double *held, const double *vectors,
                          double *results);

/* Set the entries of some rows of the pattern, as the jacobian method of a
   system does, from products of the transpose with unit vectors. */
void madg_product_rows(const madg_product *transposed,
                       const madg_pattern *pattern, const madg_selection *rows,
                       const madg_points *at, const double *held,
                       double *values);

#endif
