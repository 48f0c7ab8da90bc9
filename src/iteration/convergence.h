/* What passes between the choice of iteration and one run of an iteration. */
#ifndef MADG_CONVERGENCE_H
#define MADG_CONVERGENCE_H

typedef struct {
  double stall;  /* given: a change below this may be noise that never falls */
  double rate;   /* seen, or 0 if it ended too soon to see one */
  double radius; /* of df/dy; replaced if a new estimate is made */
} madg_convergence;

#endif
