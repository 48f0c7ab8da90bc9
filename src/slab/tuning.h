/* The tuned numbers of a slab. Work is in rough nanoseconds. */
#ifndef MADG_SLAB_TUNING_H
#define MADG_SLAB_TUNING_H

/* A variable of index 3 loses two orders, so the high degree pays from here. */
static const double index_3_high_tolerance = 1e-4;

/* Scalar damping needs the eigenvalues of the element's table within 69 degrees
   of the real axis, with room for those of df/dy. That allows two stages, and
   three below this tolerance. */
static const double damped_high_tolerance = 1e-4;
/* Below this, eight stages take fewer calls of f than explicit steps do. */
static const double called_high_tolerance = 5e-7;

/* The default MaxStep divides the interval into this many, as in ode45. */
enum { FEWEST_STEPS = 10 };
/* An interval without an end counts as this many steps. */
static const double endless_steps = 1e3;

/* Iteration cannot go far below round-off, so near it the target rises to this
   share of the round-off, but to no more than that share of the tolerance. */
static const double converged_noise = 0.25;
static const double loosest_converged = 0.05;
/* Where errors may grow, iteration leaves only this share of the usual. */
static const double unstable_share = 0.1;
/* A sweep over the children costs many iterations, so it stops sooner. */
static const double coupled_over_converged = 10;
/* A change this far below the target cannot matter, even if it does not
   fall. */
static const double negligible_share = 1e-8;
/* Cancellation in f may lift the noise of a change this far above round-off,
   but a stall must leave half of the tolerance to the method. */
static const double stall_noise = 1000;
static const double loosest_stall = 0.5;
/* With fixed steps: where sweeps stop, in roundings, and may stall. */
enum { FIXED_COUPLED_ROUNDINGS = 4 };
static const double fixed_stall = 1e-10;
static const double lasting_fixed_stall = 1e-8; /* half the digits */

/* The engine's own arithmetic for a row at a point, and for a call of f. */
static const double row_work = 1;
static const double call_work = 60;
/* To select rows, and to build the lists of a split. */
static const double selection_work = 200;
static const double selected_row_work = 10;
static const double split_work = 500;
static const double divided_row_work = 2;
/* A step takes at least this many. */
static const double plain_sweeps = 4;
/* Between chances to interrupt: too short for a person to notice. */
static const double poll_work = 4e6;

/* Rows that read more than this share of the components are densely coupled:
   nearly every slow row is then on the border. */
static const double dense_share = 0.2;
/* A split serves again with up to one part in this many too many fast rows,
   which costs less than new lists. */
enum { SPARE_PARTS = 4 };

#endif
