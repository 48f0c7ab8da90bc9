/* What the iterations keep between groups; strategy.h has the functions. */
#ifndef MADG_ITERATOR_H
#define MADG_ITERATOR_H

#include "degree.h"
#include "end_rates.h"
#include "explicit.h"
#include "factors.h"
#include "predictor.h"

/* How the leaves, or the nodes with children, at one depth are being solved. */
typedef struct {
  bool implicit;
  int explicit_left; /* steps, where iteration is usual but has met its limit */
  bool ringing;      /* cG would, at the last step */
  double limit;      /* the longest step on which iteration converges well */
  double wall;       /* and a bound on that, from the last failure */
  double radius;     /* the spectral radius of df/dy, as last estimated */
  double saving;     /* the work that the other choice would have saved */
  double earned;     /* the work that being implicit has saved this time */
  double hysteresis; /* how many times that must repay going implicit */
} madg_strategy;

typedef struct {
  madg_slab *slab;
  madg_predictor predictor;
  madg_derivatives derivatives;
  struct {
    madg_strategy leaf, parent;
    madg_factors *factors; /* once needed */
  } levels[MADG_MAX_DEPTH];
  madg_degree degree;
  madg_explicit last_explicit;
  madg_end_rates end_rates;
  /* Explicit steps leave a jump of f, or sudden stiffness, to iteration: up to
     this time, and for so many more steps. Each spell is longer than the
     last. */
  struct {
    double until, left, spell;
    bool sudden; /* a spell has just begun: the node is to be planned anew */
    bool steep;  /* the last explicit step was beyond stability, or at a jump */
  } trouble;
  int reach;                 /* see madg_try_reach; -1 until it is known */
  bool splitting;            /* the last slab had children */
  bool noise_checked, noisy; /* f gives different values at one point */
} madg_iterator;

#endif
