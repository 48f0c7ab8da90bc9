/* The Jacobian of a program. Its rows are differentiated in blocks, each when
   it is first wanted, so that a small stiff part of a large system costs
   little. Where that formula would be too long, the rows come from products
   with the transpose. */
#ifndef MADG_JACOBIAN_H
#define MADG_JACOBIAN_H

#include "products.h"

/* Start with the first three fields set and the others zero. */
typedef struct {
  madg_program *function;
  const madg_pattern *pattern;
  bool by_products;
  madg_product products[2]; /* with the matrix, and with its transpose */
  madg_program *blocks;     /* with no memory until they are built */
  int *input_of;            /* by component, for the block being built */
} madg_jacobian;

void madg_jacobian_free(madg_jacobian *jacobian);

typedef struct {
  int block;
  madg_schedule schedule;
} madg_jacobian_part;

/* The entries of some rows; start from {0}. */
typedef struct {
  madg_jacobian_part *parts;
  int count;
  madg_selection selection;
  bool ready;
} madg_jacobian_rows;

/* The rows must be freed even after a failure. */
madg_status madg_jacobian_select(madg_jacobian *jacobian,
                                 const madg_selection *selection,
                                 madg_jacobian_rows *rows);
void madg_jacobian_rows_free(madg_jacobian_rows *rows, madg_memory *memory);

/* As madg_execute, with one output for each entry of the pattern. */
void madg_jacobian_execute(const madg_jacobian *jacobian,
                           const madg_jacobian_rows *rows,
                           const madg_points *at, const double *held,
                           double *values);

#endif
