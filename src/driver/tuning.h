/* The tuned numbers of the driver. Work is in rough nanoseconds. */
#ifndef MADG_DRIVER_TUNING_H
#define MADG_DRIVER_TUNING_H

/* An endless solve stops before sums of times overflow. */
static const double latest_time = 1e300;

/* A node that was not solved is tried at half the length, or a quarter if it
   left the domain of f. A split first gets this many repairs at full length. */
static const double unsolved_share = 0.5;
static const double not_finite_share = 0.25;
enum { REPAIRS = 2 };
/* A fixed step cannot shrink, so on each of these retries its sweeps take only
   that share of the change that they took before. */
enum { CAUTIOUS_TRIES = 2 };
static const double cautious_share = 0.1;

/* Sweeps and new sets of children before a shorter node is cheaper. A fixed
   step has no such way out. */
enum { MOST_SWEEPS = 12, MOST_FIXED_SWEEPS = 400, MOST_BUILDS = 5 };
/* A change that keeps this share over two sweeps has stalled. */
static const double stalled_sweeps = 0.9;
/* A nested sweep needs only keep ahead of its ancestor's, by cutting its first
   change to this share. A change above that size is no measure. */
static const double nested_share = 0.01;
static const double largest_change = 1e6;
/* Changes may grow for the first few sweeps, if they stay this small. */
enum { GRACE_SWEEPS = 4 };
static const double grace_change = 30;
/* Above this rate, sweeps get Anderson acceleration and then Newton's method.
 */
static const double slow_sweeps = 0.1;
/* An estimate is not so exact that passing it narrowly should cost a sweep. */
static const double replay_slack = 2;

/* Stabilized steps. Simple damping goes on while the stiff mode falls to this
   share, down to that size, so that the steps after it can grow for long. */
static const double falling_share = 0.6;
static const double deepest_damping = 1e-7;
/* The residual, over the error allowed, that counts as solved. */
static const double stabilized_residual = 0.1;
enum { STABILIZED_SWEEPS = 30 };
static const double stabilized_rate = 0.7; /* above which they are given up */
/* Below this many explicit limits, a shorter step is cheaper than damping. */
static const double least_damped_step = 4;
/* The share of the stiffest rate that is kept at each divergence. */
static const double stiffest_kept = 0.9;
/* So many divergences in a row show a spectrum without a gap. Its ladder starts
   with the first number of rungs, and round-off bounds it by the second. */
enum { SETBACKS_WITHOUT_GAP = 6, FIRST_LADDER = 3, HIGHEST_LADDER = 24 };
/* A step stretches by this much to reach the end. */
static const double end_stretch = 1.01;

#endif
