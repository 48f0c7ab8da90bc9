/* The tuned numbers of a convoy. Its steps follow control/tuning.h. */
#ifndef MADG_SWEEP_TUNING_H
#define MADG_SWEEP_TUNING_H

/* The lanes of all inputs must stay in the cache. */
enum { MOST_INPUTS = 256 };
/* Below this tolerance the iteration meets round-off, which the engine allows
   for. */
static const double finest_tolerance = 1e-12;

/* The engine's filter of steps shortens them to about this share, on average.
 */
static const double unfiltered_share = 0.91;

/* An iteration needs so many sweeps to show its rate, and fails after that many
   and two for each stage. */
enum { FEWEST_SWEEPS = 3, SPARE_SWEEPS = 8 };
/* Its rate counts as at least the first of these, steps are kept to about the
   second, and it has not converged at the third. */
static const double least_rate = 0.2;
static const double aimed_rate = 0.3;
static const double slowest_rate = 0.7;
/* A component far below AbsTol is iterated as if that were this share of its
   size, down to that share of AbsTol. It may be the seed of an epidemic. */
static const double small_share = 0.05;
static const double smallest_share = 1e-9;
/* A step whose iteration fails is cut to this share. That ceiling then
   rises by that factor with each step. */
static const double unconverged_share = 0.4;
static const double ceiling_rise = 1.2;

/* A member is stiff once its iteration has limited this many more steps than
   its error has. Newton's method then costs less than the lanes save. */
enum { STIFF_STEPS = 40 };
/* One that needs a step below this share of the time has a singularity ahead.
 */
static const double shortest_share = 1e-9;
/* A component that sinks below zero by between this share of AbsTol and that
   many times its tolerance may be a positive one that has overshot. */
static const double harmless_depth = 0.01;
static const double clear_depth = 4;

#endif
