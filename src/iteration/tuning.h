/* The tuned numbers of the iterations. A rate is the ratio of successive
   changes, and work is in rough nanoseconds. */
#ifndef MADG_ITERATION_TUNING_H
#define MADG_ITERATION_TUNING_H

/* Prediction reaches this many lengths past an element. Further out, its errors
   have grown to the size of the solution. */
static const double prediction_reach = 3.5;

/* Fixed-point iteration. How long it is kept up depends on what giving up
   costs: a shorter step, all the siblings of a replayed node, or with a fixed
   step and no other iteration allowed, the solve. */
enum { NEW_SWEEPS = 20, REPLAYED_SWEEPS = 200, LAST_RESORT_SWEEPS = 5000 };
static const double slowest_new = 0.75;
static const double slowest_replayed = 0.95;
static const double slowest_last_resort = 0.99;
/* Sweep n of Picard's iteration scales the change by about h L / n. So changes
   may grow for this many sweeps beyond half the stages, by up to that much more
   than the number of stages. */
enum { GRACE_SWEEPS = 3, GRACE_RATE = 4 };
/* Two sweeps suffice if the second changes this many times less. */
static const double clear_contraction = 10;
/* A change that keeps this share over two sweeps has stalled. */
static const double stalled_rate = 0.98;
/* A lower rate is luck, as when one mode has just been solved exactly. */
static const double least_rate = 0.05;
/* Before as many sweeps as stages, the error must also have fallen to this
   share of the first change, or tiny values would get too low an order. */
static const double early_share = 0.01;

/* A solution that is below the tolerance as a whole may yet grow. It takes the
   place of the tolerance in the target, with this share. */
static const double faint_target = 0.2;

/* Scalar damping. */
enum { DAMPED_SWEEPS = 600, FIXED_DAMPED_SWEEPS = 50000, RADIUS_SWEEPS = 200 };
/* Damped sweeps creep, so they aim this far below the level of a stall. */
static const double damped_depth = 1000;
/* Undamped sweeps are given up above this rate, once it is known to a tenth. */
static const double damping_rate = 0.7;
static const double radius_accuracy = 0.1;
/* A cycle that leaves more than this share lacks a rung for the soft modes. */
static const double cycle_rate = 0.3;
/* After so many cycles without gain, the radius was too low. */
enum { DAMPING_SETBACKS = 3 };

/* Newton's method; the first three follow Hairer and Wanner's RADAU5. */
enum { NEWTON_STEPS = 10 };
static const double least_newton_rate = 1e-10;
static const double rate_distrust = 0.8; /* an exponent */
/* The diagonal converges only linearly, and its steps are cheap. */
enum { DIAGONAL_STEPS = 40 };
/* An old Jacobian must at least halve the residual. */
static const double stale_rate = 0.5;
/* A new one that has not cut it to this share is put to a test. */
static const double proving_rate = 0.01;
/* Above this rate, within that many targets, the iterates circle a kink. */
static const double circling_rate = 0.9;
static const double circling_targets = 10;
/* An iterative linear solver need only keep below this share of the rate, or
   reach the target. It reduces the residual to that share at least, which is
   also enough for an estimate. */
static const double inexact_share = 0.3;
static const double roughest_reduction = 0.05;
/* With a fixed step: Jacobians tried, and the most steps with each. */
enum { PERSISTENT_JACOBIANS = 60, STEPS_PER_JACOBIAN = 20 };
/* With an index above 1: the most steps, and the last change in targets and
   in rounding errors, while changes fall and once they have ceased to. */
enum { HIDDEN_STEPS = 20 };
static const double hidden_targets = 0.5;
static const double hidden_noise = 3;
static const double stalled_noise = 100;
/* A diagonal that understates changes by more than this cannot filter
   errors. */
static const double most_hidden = 2;

/* Anderson acceleration keeps this many directions, and drops one that is
   dependent to within this share. */
enum { ANDERSON_DIRECTIONS = 12 };
static const double anderson_independence = 1e-3;

/* The factors. The radius only steers the choice of iteration, so it may lag by
   some Jacobians, and a few products find it well enough. */
enum { RADIUS_LIFE = 4, RADIUS_PRODUCTS = 4 };
/* The diagonal alone serves where it converges at this rate and saves much. A
   small matrix or a narrow band costs little more, and keeps linear invariants
   exactly. */
static const double diagonal_rate = 0.1;
enum { DIAGONAL_ROWS = 16, DIAGONAL_ROW_ENTRIES = 4 };
/* A mismatch of m in the step, or a rate of m, costs about 8 m iterations on
   each of the steps that follow. These many of them, times m, pay for new
   factors or a new Jacobian; past the two bounds convergence itself is at
   risk. */
static const double mismatch_iterations = 160;
static const double rate_iterations = 320;
static const double most_mismatch = 0.25;
static const double most_stale_rate = 0.15;
/* Factors that cost this many iterations are kept until the step can double.
   None are kept past a growth of 1 + most_held, and those that cost less than
   least_held of that do not count beside the iterations of a step. */
static const double holding_iterations = 10;
static const double most_held = 2;
static const double least_held = 0.2;
/* The safety factor of the controller covers a step this much too long. */
static const double held_share = 0.95;
/* A step that must shrink does so by one part in this many more, to last. */
static const double shrinking_parts = 8;
/* For an entry of a pattern and of a Jacobian, and the calls of f that a
   native Jacobian is worth. */
static const double shaping_work = 5;
static const double entry_work = 3;
static const double native_jacobian_calls = 4;

/* Products instead of a matrix. A solve is presumed to take this many. */
static const double first_products = 12;
/* They replace a full matrix whose factors, at this work times n^3, cost so
   many of them. It comes back at a failure once they have cost that many
   factorisations. */
static const double full_factor_work = 0.1;
static const double factoring_products = 100;
static const double failed_factorings = 2;
/* A stand-in may miss this share of a product. */
static const double likeness = 0.8;
/* Keeps the squares of scaled residuals in range. */
static const double least_scale = 1e-100;

/* The balance. Above the first share of the tolerance a correction is filtered,
   at most so many times. Above the second it would cost accuracy. */
static const double slight_imbalance = 0.02;
enum { MOST_FILTERS = 4 };
static const double most_imbalance = 0.25;

/* The stiffness switch. Sweeps per unit of time are fewest at the rate 1/e; the
   overhead of a step moves the best rate a little higher. */
static const double best_rate = 0.45;
/* Typical steps: ten sweeps of fixed-point iteration at that rate, or half a
   factorisation, three solves and a half, and half as many evaluations. */
static const double typical_sweeps = 10;
static const double implicit_factorings = 0.5;
static const double implicit_solves = 3.5;
static const double implicit_share = 0.5;
/* The latter also has this much to keep up, and that much for each row. */
static const double implicit_overhead = 500;
static const double implicit_row_overhead = 30;
/* To order a sparse matrix takes this for each entry beyond those of a
   tridiagonal one. The first few cost less than what surrounds any solve. */
static const double ordered_entry_work = 200;
enum { NARROW_ENTRIES = 3, FREELY_ORDERED = 2000 };
/* Before its price is known, an implicit step counts as this many explicit. */
static const double presumed_price = 1.5;
/* Once this many steps have agreed, one part in that many of the saving on the
   rest of the interval counts. */
static const double agreeing_steps = 3;
static const double prospect_parts = 6;
/* The saving, in implicit steps, that turns Newton's method on and off, and how
   much more is asked after each time that it did not pay. */
static const double entering_price = 2;
static const double leaving_price = 6;
static const double hysteresis_growth = 3;
/* It is not turned on if the rest of the interval would cost less than a share
   of the steps that MaxStep asks for and so many more, in which its step grows.
   The share is below 1, as that refusal is final and the prices are rough. */
static const double late_share = 0.7;
static const double starting_steps = 6;
/* It is turned off sooner if it has lost this share of all the work so far. */
static const double leaving_share = 0.15;
/* A leaf is held far below its wish if that is so many times its limit. */
static const double held_wish = 3;
/* A step counts as stiff from this share of the explicit limit. */
static const double stiff_share = 0.5;
/* The limit on explicit steps. It at least halves after a failure. It grows by
   these factors where the rate is too low to scale by, or was not seen. */
static const double failed_limit = 0.5;
static const double limit_growth = 3;
static const double blind_limit_growth = 1.5;
/* The rate looks good for as long as the stiffest modes are absent, so a
   failure also sets a wall, which recedes slowly, and faster at a quarter of
   the best rate. */
static const double wall_share = 0.55;
static const double wall_drift = 1.008;
static const double wall_retreat = 1.06;
/* A step h of cG(q) keeps about exp (-2 q (q + 1) / (h r)) of a mode that
   should decay at the rate r. dG takes over where that is 4%, and gives way at
   0.1%. */
static const double ringing_start = 0.6;
static const double ringing_end = 0.3;

/* The degree. A step of the high one costs so many of the low one, or that many
   explicit ones. Either is this share of the longest that is accurate. */
static const double high_degree_price = 3;
static const double called_degree_price = 9;
static const double aimed_share = 0.8;
/* The price that is seen counts down to this, from averages in which a slab has
   that weight. */
static const double least_degree_price = 2;
static const double slab_work_weight = 0.2;
/* One slab in so many is looked at. Its gain counts with this share, and up to
   a factor 2. The degree changes once the gains make that many octaves, and so
   many more after each change. */
enum { DEGREE_PERIOD = 3 };
static const double degree_caution = 0.85;
static const double degree_evidence = 1.5;
/* A step is still growing if the next can be so many times longer. */
static const double growing_step = 1.6;
/* A larger system does not rise above its first degree, which would double its
   memory. */
enum { MOST_RAISED_ROWS = 20000 };
/* On y' = -y, an explicit step errs so many times more than one of cG(4). */
static const double explicit_harshness = 100;

/* Explicit steps. On a smooth f, either weight gives about half the largest
   error inside a step: that of the pair's estimate, and that of the step times
   the residual. At this share of the step, the residual misses a jump least. */
static const double pair_weight = 4;
static const double residual_weight = 0.1;
static const double residual_place = 0.45;
/* Steps through noise are in proportion to the weight, so it is lower there. */
static const double noisy_weight = 2;
/* A step is left to iteration if the residual says so many times more, and at
   least this share of the tolerance. So many steps follow it there, and more by
   that factor each time. */
static const double rough_ratio = 3;
static const double least_rough = 0.3;
enum { FIRST_SPELL = 20, SPELL_GROWTH = 3 };
/* That is not done while the residual is below this share of the change of f in
   the step. At a jump the two are alike, however short the step. */
static const double resolved_share = 0.2;
/* Their length times the spectral radius is at most 3.3, and about this much
   where stability decides. Errors in stiff modes may decide from the least
   value on, if the radius is that many times the solution's own rate. */
static const double explicit_stability = 2;
static const double least_stiffness = 0.2;
static const double stiff_ratio = 20;
/* Up to this, a step that has resolved the change of f needs no other test. */
static const double resolved_stability = 3.3;
/* A step may merely have overshot that limit while the product is below the
   first value. If it passes error control, its length times the solution's own
   rate must also be below the second. */
static const double most_overshoot = 30;
static const double most_overshot_turn = 1;
/* Any other step keeps this share of the evidence for Newton's method, whose
   steps are presumed so many times longer. */
static const double unstiff_share = 0.8;
static const double presumed_gain = 3;
/* For accuracy, an element of s stages is worth this many, times s^2. */
static const double explicit_steps_share = 0.125;
/* They take over from iteration once its limit has cost so many
   steps, and Newton's method is still too dear. They go on for a spell after
   the last one whose length times the radius was above this. */
static const double explicit_price = 8;
static const double explicit_stiffness = 1;
enum { EXPLICIT_SPELL = 30 };

/* Above so many rows, a Jacobian by differences may cost more than many steps.
   The component that is moved to find out lies at this share of the list. */
enum { PROBED_ROWS = 16 };
static const double probed_place = 0.382;

/* A solver inside f may start from its last result, and differ by this share
   without being noise. On true noise, changes stall at this many tolerances. */
static const double repeatable_share = 1e-6;
static const double noisy_stall = 2;

/* A step that is this near to the end of its interval reaches it. To spare the
   factors would then take two steps, and stop short of a switch. */
static const double end_rounding = 1e-6;

#endif
