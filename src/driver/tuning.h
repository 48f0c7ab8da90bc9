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
/* Changes may grow for the first few sweeps. */
enum { GRACE_SWEEPS = 4 };
/* Above this rate, sweeps get Anderson acceleration and then Newton's method.
 */
static const double slow_sweeps = 0.1;
/* One loop over a whole slab is given up if it keeps this share of its change
   over two sweeps, and has stalled if it does so at round-off. */
static const double slow_loop = 0.25;
/* Each slab that relies on the level of an earlier stall lowers it so. */
static const double noise_kept = 0.85;
/* An estimate is not so exact that passing it narrowly should cost a sweep. */
static const double replay_slack = 2;

/* Switches. Within this share of either end, a node is as accurate as at the
   end. Within that share of its start, a root is the same instant. */
static const double near_share = 1e-3;
static const double instant_share = 1e-9;
/* An error above this counts even in a node that a switch made short. */
static const double telling_error = 0.1;
/* After so many tries at a switch, the node is cut wherever the root is. */
enum { MOST_APPROACHES = 4 };
/* With more flips than this in a failed node, ending at one would gain little.
 */
enum { MOST_BLAMED = 4 };
/* The band grows by this factor on each flip within it, and is a whole
   tolerance at that level. The first is then too narrow to cost accuracy. */
static const double band_growth = 30;
enum { WIDEST_BAND = 5 };
/* No band is narrower than this many times the noise that was sampled. */
static const double noise_band = 3;
/* A margin of this many tolerances has left the surface. Sliding is put back on
   it after a drift of that many, which errors inside an element do not reach.
 */
static const double clear_scales = 4;
static const double most_drift = 4;
/* Sliding starts within this many bands of a surface, or that share of the
   tolerance. It is asked for up to the last level. */
static const double reach_bands = 4;
static const double least_reach = 1e-3;
enum { LAST_ARMING = 3 };
/* The bound on an interpolant is about this many times the range of its
   samples, if they are noise. A dip of that share of the tolerance is none. */
static const double noise_swing = 8;
static const double dip_share = 1e-3;
/* An excursion that lasts this share of a node holds one of its nodes. */
static const double seen_share = 0.5;
/* Flips that cause each other at one instant. */
enum { MOST_CASCADES = 16 };
/* Locating costs two steps for a flip, and error control a few for all that one
   step holds. So switches are released once they have outrun this many for each
   step by that many. A system with few switches never minds. */
static const double flips_per_step = 1;
static const double most_debt = 32;
/* Error control would get a kink for nothing if its margin moves by less than
   the tolerance in a step, so that counts as this many. */
static const double faint_debt = 12;
/* A jump that moves a slab by fewer tolerances is only the width of a band. */
static const double least_effect = 0.01;
/* Stairs are slight if a step could overlook this many. */
static const double overlooked_stairs = 10;

/* Decay to a switch at zero. At the first value, f is to fall by no more than
   the second rate times it; a root, which does reach zero, falls faster. */
static const double near_zero = 1e-100;
static const double fastest_decay = 1e30;
/* An overshoot is at most so many tolerances deep, and an element that is
   within that share of the error allowed may be straight. Near underflow the
   switch is flipped after all. */
static const double deepest_decay = 4;
static const double straight_decay = 0.1;
static const double least_decay = 1e-280;

/* Crowds. Error control passes a jump of height J in a step h if J h is about
   this many tolerances, and a kink if its change of slope times h^2 is that
   many. No step over a released jump is longer than the last number of those.
 */
static const double passed_jump = 8;
static const double passed_kink = 100;
static const double blind_steps = 4;
/* Locating is more accurate, and so may cost this many times as much. It is
   given up after that many plain steps beyond this. */
static const double locating_worth = 2;
static const double most_crowd_debt = 24;
/* Error control passes any one jump in so many steps. What locating has saved
   on those is remembered up to that many, since more are likely to come. */
static const double highest_jump = 16;
static const double most_savings = 240;
/* The most steps of its region that a flip is blamed for, and its work beyond
   them. */
static const double dearest_flip = 8;
static const double flip_work = 2e4;
/* In each slab the first so many flips of a crowd are weighed, and then one in
   so many. */
enum { SAMPLED_FLIPS = 8 };
/* A node is taken again if it is this many times as long as released switches
   allow. The next may be that many times as long if it passed one edge of a
   table. */
static const double fitting_slack = 1.5;
static const double table_growth = 1.1;

/* The trail. A change is smooth if a halving leaves less than this share. */
static const double smooth_share = 0.7;
/* After so many failures from one time, more than the step is in doubt. */
enum { SUSPECT_FAILURES = 3 };

/* Leaps. So many halvings in a row show a smooth change, and that many a jump.
   One that moves a whole step by fewer tolerances is not sought. */
enum { SMOOTH_LEAP_HALVINGS = 3, SHARP_HALVINGS = 3 };
static const double least_leap = 2;
/* A bridge may stray by this many tolerances, and be late by that many. */
static const double most_straying = 0.2;
static const double most_blur = 0.1;
/* A step ends this share short of a jump, which is then sought up to that many
   times as far as it seemed. */
static const double leap_margin = 0.08;
static const double leap_reach = 3;
/* A try that a kink has spoilt is shortened to this share. */
static const double kink_share = 0.3;
/* After two jumps within this share of a step, the next is sought at once. */
static const double close_share = 0.5;
/* So many in a row that come too soon stop the search for that many slabs, and
   for twice as many each time. */
enum { CROWDED_LEAPS = 3, FIRST_PAUSE = 20 };

/* Unseen jumps. The step has collapsed on one once it has fallen to this share
   of the usual, with that many failures. */
static const double collapse_share = 1e-3;
enum { COLLAPSE_FAILURES = 6 };
/* Where the shortest step moves by fewer tolerances, f is taken as bounded. */
static const double bounded_movement = 1e-5;
/* This share of AbsTol is no error to speak of, and its square is a number. */
static const double nudge_share = 1e-6;
/* Heun's steps may differ from Euler's by this many tolerances, which is less
   than ode45 swings by. They aim at that share of it, and grow by these factors
   at first and later: most steps miss the jump, and show no error. */
static const double heun_tolerances = 2;
static const double heun_safety = 0.9;
static const double heun_climb = 4;
static const double heun_growth = 1.03;
/* A few of them cross a single jump. If the step collapses again within so many
   slabs, the next spell is longer, and at some length it is chattering. */
enum {
  FIRST_SPELL = 2,
  SPELL_GROWTH = 8,
  CHATTERING_SPELL = 100,
  LONGEST_SPELL = 1000
};
enum { QUIET_SLABS = 50 };
/* A solve stops if this share of a window of slabs has crept, at a pace that
   would need that many more. ode45 would then run for an hour. */
enum { CREEPING_WINDOW = 1000 };
static const double creeping_share = 0.3;
static const double most_creeping_slabs = 1e8;

/* The perturbation starts at size 1, and is followed to this share of its size
   until it is that small. It grows if it rises by the last factor. */
static const double perturbation_tolerance = 0.01;
static const double least_perturbation = 1e-3;
static const double telling_growth = 10;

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
