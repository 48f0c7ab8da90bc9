/* The primal and a more accurate solution at checkpoints along the way.

   Two solutions that end together may both be wrong, if they were far apart
   before. The usual cause is a component that falls below its absolute
   tolerance, loses its digits there, and grows again. */
#ifndef MADG_COURSE_H
#define MADG_COURSE_H

#include "primal.h"

typedef struct {
  const madg_settings *settings;
  int n, size; /* components of the state, and of the system */
  ptrdiff_t count;
  double *times;
  double *start; /* the initial state */
  double *own;   /* [time][component of the system] */
} madg_course;

/* memory holds the result. */
madg_status madg_course_open(madg_course *course, const madg_primal *primal,
                             madg_memory *memory);

/* Whether component i is far apart in two arrays like own. */
bool madg_course_strays(const madg_course *course, const double *a,
                        const double *b, int i);

/* The least size of component i in an array like own, if that is below its
   absolute tolerance, and otherwise infinity. With fallen, only after it has
   fallen there. A passage through zero does not count. */
double madg_course_lowest(const madg_course *course, const double *values,
                          int i, bool fallen);

#endif
