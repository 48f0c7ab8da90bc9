/* Tables over time have a row for each stretch of a few slabs, so that they
   stay small beside a long solution. */
#ifndef MADG_TABLE_SIZE_H
#define MADG_TABLE_SIZE_H

#include "primal.h"
#include "tuning.h"

/* The slabs in a stretch, for at most so many rows of this width. */
static inline ptrdiff_t madg_table_stride(const madg_primal *primal,
                                          ptrdiff_t width, double most_rows) {
  const double limit = (double)primal->memory->limit;
  const double entries = limit > 0
                             ? fmin(TABLE_MEMORY_SHARE * limit / sizeof(double),
                                    MOST_TABLE_ENTRIES)
                             : MOST_TABLE_ENTRIES;
  const double rows =
      fmin(fmax(entries / (double)width, FEWEST_TABLE_ROWS), most_rows);
  return (ptrdiff_t)ceil((double)madg_children(&primal->path, MADG_ROOT).count /
                         floor(rows));
}

#endif
