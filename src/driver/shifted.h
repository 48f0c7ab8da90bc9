/* A system whose time is counted from an origin, with its branches as they are
   locked. */
#ifndef MADG_SHIFTED_H
#define MADG_SHIFTED_H

#include "../base/system.h"

typedef struct {
  madg_system system;
  madg_system *inner;
  double origin;
} madg_shifted_system;

void madg_shifted_init(madg_shifted_system *self, madg_system *inner,
                       double origin);

#endif
