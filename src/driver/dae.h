/* What a solve keeps between slabs for a system whose mass is singular. */
#ifndef MADG_DAE_H
#define MADG_DAE_H

#include <stdbool.h>

/* All zero for any other system. */
typedef struct {
  int *index; /* of each variable, on the present branches of f */
  double crossed_at, crossing; /* start and length of the last; see jumps.c */
  int failures;                /* of the slab in hand */
  bool stranded;               /* no consistent state was found at its start */
  bool jumped; /* f has changed abruptly where the next slab starts */
} madg_dae;

#endif
