/* Operations on whole arrays: a product with a full matrix, a Fourier
   transform, and a function of the host's that cannot be traced.

   A call has a LIST of inputs and the offset of a table that describes its
   routine, and each output is a RESULT of it. A call is one column of a product
   or one line of a transform, so rows still read only what they depend on. */
#ifndef MADG_ROUTINES_H
#define MADG_ROUTINES_H

#include "operations.h"

/* What the host lends, at the start of its own struct. */
typedef struct madg_lender madg_lender;
struct madg_lender {
  /* The forward transform of n real numbers, or of n pairs, as n pairs. */
  void (*fourier)(madg_lender *self, int n, bool is_real, const double *in,
                  double *out);
  /* Output j at point p is out[j * width + p], for p < count, and likewise for
     the inputs. What is not a real number is NaN. */
  void (*call)(madg_lender *self, int function, int count, ptrdiff_t width,
               const double *in, double *out);
  bool failed; /* for good; the outputs are then NaN */
};

/* Its table holds the kind, the numbers of inputs and outputs, and the data. */
typedef enum {
  MADG_PRODUCT,         /* the matrix by rows */
  MADG_FOURIER,         /* none; n real numbers or n pairs give n pairs */
  MADG_INVERSE_FOURIER, /* likewise */
  MADG_OF_NUMBERS,      /* the host's number for a function of each element */
  MADG_OF_ARRAYS        /* and for one of whole arrays */
} madg_routine_kind;

enum { MADG_ROUTINE_HEAD = 3 };

typedef struct {
  madg_routine_kind kind;
  bool transposed; /* inputs and outputs have then changed places */
  int inputs, outputs;
  const double *data;
} madg_routine;

static inline bool madg_is_transform(const madg_routine *routine) {
  return routine->kind == MADG_FOURIER || routine->kind == MADG_INVERSE_FOURIER;
}

/* The routine of a call with this operation and table. */
madg_routine madg_routine_of(int op, const double *table);

/* Rough nanoseconds at one point. */
double madg_routine_cost(const madg_routine *routine);

/* The factor of input i in output j of a linear routine. */
double madg_routine_weight(const madg_routine *routine, int j, int i);

/* The doubles that madg_routine_run needs for points of this width. */
ptrdiff_t madg_routine_room(const madg_routine *routine, ptrdiff_t width);

/* room starts with the inputs, in lanes, and out is set to the outputs. The
   width is a multiple of MADG_LANES, and the lanes from count onward repeat the
   last. A linear routine gives each lane the same bits at any width. */
void madg_routine_run(const madg_routine *routine, madg_lender *lender,
                      int count, int width, double *room, double *out);

#endif
