/* Groups of columns that share no row, so that one call of a function shows
   them all (Curtis, Powell and Reid 1974). */
#ifndef MADG_COLOURING_H
#define MADG_COLOURING_H

#include "../base/memory.h"
#include "../base/system.h"

typedef struct {
  int count;
  int *colour;      /* of each column */
  ptrdiff_t *start; /* of each colour in entry and row */
  ptrdiff_t *entry;
  int *row;
} madg_colouring;

/* Colour the first columns columns, which hold all entries of pattern. */
madg_status madg_colour(const madg_pattern *pattern, int columns,
                        madg_memory *memory, madg_colouring *colouring);

/* Leaves an empty colouring, which may be released again. */
void madg_colouring_release(madg_colouring *colouring, madg_memory *memory);

#endif
