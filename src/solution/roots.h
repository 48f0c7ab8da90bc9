/* Sign changes of functions of the solution, for events and for switches. */
#ifndef MADG_ROOTS_H
#define MADG_ROOTS_H

#include "solution.h"

/* count functions of time, in a struct that starts with this one. */
typedef struct madg_root_functions madg_root_functions;
struct madg_root_functions {
  int count;
  madg_status (*evaluate)(madg_root_functions *self, double t, double *value);
};

/* Search the last slab of solution, which is blocks first_block onward, for
   the earliest time past from at which a function is negative, also where it
   dips below zero only briefly. None is taken as negative at from. If
   *found, some function is negative at *t and none was seen to be a few ulps
   of the slab's times earlier. */
madg_status madg_first_negative(madg_root_functions *functions,
                                madg_solution *solution, ptrdiff_t first_block,
                                double from, bool *found, double *t);

/* The same on an interval where the functions are smooth. They may also be
   negative at from, and dips that swing by less than slack are not looked for.
 */
madg_status madg_first_negative_in(madg_root_functions *functions,
                                   madg_memory *memory, double from, double to,
                                   double slack, bool *found, double *t);

/* How closely a root between these times is located. */
double madg_root_resolution(double t0, double t1);

/* A search samples an interval at these shares of it, which ascend from 0 to 1.
   Values there tell whether a function may change sign unseen between them. */
enum { MADG_ROOT_SAMPLES = 7 };
double madg_root_sample(int m);
bool madg_may_dip(const double *value, double slack);

#endif
