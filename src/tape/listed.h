/* The Jacobian of a program that looks up components of y, as the list of
   entries that base/system.h describes. */
#ifndef MADG_LISTED_H
#define MADG_LISTED_H

#include "schedule.h"

/* Start from {0}. Each part is made on first use. */
typedef struct {
  madg_program program; /* gives all columns, and then all values */
  madg_schedule schedule;
  int *rows;
  int *all_rows, *pattern_rows; /* each row once, and once for each entry */
  double *lanes;
} madg_listed_jacobian;

bool madg_looks_up_state(const madg_program *program);

/* held is as for madg_execute. The list is of no use unless it is *finite. */
madg_status madg_listed_execute(madg_listed_jacobian *listed,
                                madg_program *function, const madg_points *at,
                                const double *held, madg_entry_list *list,
                                bool *finite);

/* List all entries of a pattern instead. The caller sets their *values. */
madg_status madg_listed_pattern(madg_listed_jacobian *listed,
                                const madg_pattern *pattern,
                                madg_memory *memory, ptrdiff_t width,
                                double **values, madg_entry_list *list);

void madg_listed_free(madg_listed_jacobian *listed, madg_memory *memory);

#endif
