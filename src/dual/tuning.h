/* The numbers that error control chooses, each with its reason. Constants of a
   formula stand with the formula. */
#ifndef MADG_DUAL_TUNING_H
#define MADG_DUAL_TUNING_H

#include <float.h>

/* ---- The accuracy of the dual ---- */

/* A dual that only weights residuals needs few digits, and more once it has
   missed the error. One that swells and shrinks again, as in a relaxation
   oscillation, needs the most. One that is handed out gets more, but no
   tolerance that would meet round-off. */
#define WEIGHT_TOLERANCE 1e-3
#define BETTER_WEIGHT_TOLERANCE 1e-5
#define BEST_WEIGHT_TOLERANCE 1e-7
#define LOOSEST_DUAL_TOLERANCE 1e-4
#define FINEST_DUAL_TOLERANCE 1e-12
/* A dual that has decayed to this share of its peak is no longer resolved. */
#define FADED_SHARE 1e-8
/* A dual that grows from zero is resolved from this share of what an integrand
   adds to it in one element. */
#define SOURCE_SHARE 1e-3
/* Floors that keep a quotient by a tolerance or a step finite. */
#define LEAST_DUAL_ERROR 1e-290
#define LEAST_DIVISOR (1e10 * DBL_MIN)
/* The golden section, which no period of a problem is likely to share. */
#define IRREGULAR_SHARE 0.382

/* ---- The steps of the dual ---- */

/* A dual in the primal's test space weights the residual to zero, so it has
   more stages, and enough of them to be accurate on a crude primal's steps. */
#define EXTRA_STAGES 2
#define LEAST_STAGES 5
/* Up to this many stages of the primal, the dual is accurate on several of its
   elements at once: so many, while they fill this share of the proposed step.
 */
#define JOINABLE_STAGES 4
#define MOST_JOINED 4
#define JOINED_SHARE 0.6
/* The engine joins two slabs, and four, from these tolerances down, which have
   made them that much shorter. */
#define JOIN_TWO_TOLERANCE 1e-4
#define JOIN_FOUR_TOLERANCE 3e-6
/* The engine's dual fills two whole vectors of stages. */
#define ENGINE_STAGES 8
/* With one vector, a dual that only weights needs this much more accuracy. */
#define LEAN_TOLERANCE 0.1
/* The residual is far larger than the error that it leaves, so the dual that
   weights it is iterated further than a primal is. */
#define DUAL_ITERATION_SHARE 1e-3
/* The usual margin on a proposed step. Growth is nearly free, since the
   primal's steps limit it anyway. */
#define STEP_SAFETY 0.9
#define MOST_STEP_GROWTH 100
/* An error of this share of the dual is a stiff transient, and tells nothing of
   how much shorter the step must be. It is then cut blindly. */
#define TRANSIENT_ERROR 0.02
#define BLIND_STEP_CUT 0.1
/* Relative to t, a shorter step has no distinct nodes. */
#define SHORTEST_STEP (16 * DBL_EPSILON)
/* From this size on, a primal's individual steps are worth keeping in its dual,
   which only the engine can do. */
#define INDIVIDUAL_DUAL_SIZE 24

/* With a full df/dy a slab of the dual takes this work times n^3. */
#define FULL_SLAB_WORK 0.3

/* ---- Mass matrices and switches ---- */

/* Of a slab: short enough to be no time at all, and long enough to leave A'
   half its digits beside M'. */
#define IMPULSE_STEP 1e-8
/* Each pass of a Krylov solver gains a few digits only. */
#define REFINEMENT_PASSES 5
/* For central differences: about the cube root of the rounding unit. In time,
   the step keeps four digits beside t. */
#define CENTRAL_STEP 1e-5
#define LEAST_TIME_STEP 1e-12
#define LEAST_TIME_SCALE 1e-6
/* A push of the state that shows whether M reads it: far above round-off. */
#define MASS_PROBE 1e-6
/* A solve ends an element where it starts to slide, so a surface that would be
   met within this share of an element from its middle is slid on. So is one
   within that share of the tolerance, as in the solve. A system is asked to
   slide within that many tolerances, which the drift of a solve stays below. */
#define SLIDING_HORIZON 0.25
#define SLIDING_REACH 4e-3
#define SLIDING_DRIFT 16
/* A margin that is this many tolerances below zero inside an element was not
   located by the solve. Such switches divide an element no more than that
   often. */
#define UNLOCATED_MARGIN 4
#define MOST_DIVISIONS 8
/* So many jumps may be located anew before any element has been passed. */
#define FIRST_CREDIT 32
/* Elements that add up to this share of the next are no place to lock in. */
#define SLIVER 1e-2
/* Any margin stays near zero for less than this share of the interval. */
#define LEAST_REST 1e-6
/* A solve for a gradient leaves the time of a switch uncertain by this share of
   the time since the start, taken as at least that share of the interval. */
#define BRIEF_SHARE 1e-8
#define LEAST_AGE 1e-3
/* In so short a time the state moves by less than this share of its size
   nearby, unless f is that many times larger than it is around there. */
#define BRIEF_MOVE 1e-5
#define SURROUNDINGS 10

/* ---- Switches at one instant ---- */

/* A switch is crossed at an instant if its margin is within this many
   tolerances, which covers bands and drift, or vanishes within that many times
   the length of the instant. At the start and the end it is one tolerance. */
#define CROSSED_MARGIN (4 * SLIDING_DRIFT)
#define CROSSED_LENGTHS 16
/* A margin that moves by less than this share of its tolerance in an element
   stands still. */
#define LEAST_PACE 1e-3
/* A point is on one side of a surface by this many times the noise of its
   margin, and at least that share of its tolerance. */
#define CLEAR_NOISES 64
#define CLEAR_SHARE 1e-6
/* Time is pushed this much less than the state, so that a fixed time and a
   moving one are nearly at right angles. */
#define TIME_PUSH 1e-3
/* Passes of projections onto the surfaces; independent ones need two. */
#define MOST_PROJECTIONS 50
/* The surfaces are planes for a relative change of the state up to this. */
#define LARGEST_CHANGE 1e-6
/* Normals and jump terms are known to this share, from central differences. */
#define SAME_SHARE 1e-6
/* A smaller relative jump of f is the error of the root. */
#define LEAST_JUMP 1e-12

/* ---- The dual-weighted residual ---- */

/* The residual at the start of an element, over its mean. */
#define PEAK_RESIDUAL 3
/* The least h^p, which keeps its square and that of its inverse in range. */
#define LEAST_POWER 1e-100
/* A Legendre coefficient of this share of the dual is clear of round-off. */
#define RESOLVED_DERIVATIVE 1e-13
/* Successive blocks mostly have one of a few sets of rows. */
#define KEPT_STENCILS 16

/* ---- Tables over time ---- */

/* Enough for a plot, and for steps that follow the dual, in a few megabytes or
   this share of the memory allowed. */
#define MOST_STRETCHES 4096
#define MOST_TABLE_ENTRIES 5e5
#define TABLE_MEMORY_SHARE 0.01
#define FEWEST_TABLE_ROWS 4
/* Enough to see a solution stray, at a cost that no estimate feels. */
#define MOST_CHECKPOINTS 128

/* ---- Noise in f ---- */

/* In lengths of an element. Its sixth power is near round-off. */
#define NOISE_SPACING 0.008
/* Less, relative to the terms of f, is round-off or curvature. */
#define LEAST_NOISE 1e-11
/* A relative push of the state that shows the size of those terms. */
#define NOISE_PUSH 1e-3
/* Iteration, which goes to a small share of the tolerance, stays above the
   noise at this many times it. */
#define TOLERANCE_OVER_NOISE 200

/* ---- The error equation and the reference solutions ---- */

/* The stages of the engine's high degree, and one vector more. */
#define CORRECTION_STAGES 8
#define HIGHER_STAGES 12
/* The steps of a correction are held to this share of the solve's tolerance,
   but to no more than so many times its own accuracy. */
#define CORRECTION_LEAD 0.1
#define CORRECTION_SLACK 100
/* It takes more steps than a solve of that accuracy, so it leaves less in each.
 */
#define CORRECTION_ITERATION_SHARE 0.0005
/* With a larger relative error, the primal is a worse guess than the last
   element is. */
#define GUIDING_ERROR 1e-2
/* Each level is this much more accurate than the one before, or the solve. */
#define REFERENCE_FACTOR 1e-3
/* Below this tolerance the noise of a stiff f makes steps short and no more
   accurate. It is passed only to stay this far ahead of the solve. That much is
   also added where a correction cannot be of higher degree than the solve. */
#define NOISY_TOLERANCE 1e-13
#define LEAST_LEAD 1e-2
/* No relative tolerance below this means anything. */
#define FINEST_TOLERANCE (4 * DBL_EPSILON)
/* Where nothing is tighter, this factor gives other steps than the solve's,
   which at least show the round-off. */
#define OTHER_STEPS 3
/* Under goal-driven tolerances, even the elements that matter least gain this
   much on each level. */
#define LEAST_GAIN 0.1
/* Enough to double the digits of a dip until they underflow. */
#define MOST_LEVELS 8
/* A level is given up after so many slabs, and so many for each block of the
   primal and slab of the level before. It is then resolving noise. */
#define REFERENCE_SLABS 20000
#define REFERENCE_GROWTH 30
/* Solutions that differ by this share of a component are beyond linearising. */
#define STRAYED_SHARE 0.05
/* A value has digits from this many absolute tolerances up. */
#define RESOLVED_TOLERANCES 100
/* A dual that is so many times its data, in the mean, uses up the lead of the
   error equation. */
#define HUGE_DUAL 1e3
/* Times a relative tolerance, it is still a normal number. */
#define LEAST_SCALE 1e-270
/* The rounding of a goal's function, and of the sum of an integral. */
#define VALUE_ROUNDING (4 * DBL_EPSILON)
#define INTEGRAL_ROUNDING (8 * DBL_EPSILON)

/* ---- The verdict on an estimate; shares are of the error ---- */

/* A prediction that is this near the error equation is the value reported. */
#define SHARP_GAP 0.005
/* The error equation may itself be off by this much, so from this gap on a
   better dual is tried, and then a reference solution. */
#define CLOSE_GAP 0.0125
/* That settles the error when the dual's prediction is this near, */
#define SETTLED_GAP 0.025
/* or when two reference solutions are, */
#define SETTLED_CHANGE 0.05
/* or when it is within this factor of the model of round-off. */
#define NOISE_MARGIN 4
/* The linearisation holds while it predicts the error this well. */
#define LINEAR_GAP 0.25
/* Where the errors of the elements cancel, the dual may miss their small sum by
   this share of their sizes, and still weight each of them well. */
#define CANCELLED_SHARE 0.5
/* A small error on which two reference solutions agree so well needs no dual.
 */
#define CONFIRMED_CHANGE 0.1
/* Those two excuses do not hold for an error that a plot would show: this share
   of the largest component, and of what that could add to a goal. */
#define VISIBLE_IN_STATE 1e-2
#define VISIBLE_IN_GOAL 1e-3
/* An error of so few roundings of that component needs no confirming, as in a
 * state that has come to rest at zero. */
#define ROUNDINGS_OF_STATE 16
/* A bound covers the measured error with the change that settles it, and this
   many times its uncertainty. */
#define ERROR_MARGIN (1 + SETTLED_CHANGE)
#define UNCERTAINTY_MARGIN 2
/* So the parts of a settled prediction need this margin to be such a bound. */
#define BOUND_MARGIN 1.15
/* Of what cancels in time, a bound keeps this share: four times the gap that
 * the dual may leave. */
#define UNCANCELLED_SHARE 0.1

/* ---- The growth of the stability factor ---- */

/* Up to this size the whole fundamental solution is affordable. */
#define WHOLE_GROWTH_SIZE 32
/* End times for a smooth plot, and for a large system. Each costs a dual. */
#define GROWTH_TIMES 24
#define LARGE_GROWTH_TIMES 8
/* A large system's factor is a lower bound from three directions, so its duals
   and the integral of their norm need only be good to a few percent. */
#define LARGE_GROWTH_TOLERANCE 3e-2
#define LARGE_GROWTH_RUNS 30

/* ---- The passes to a global tolerance ---- */

/* The share of the tolerance at which each later pass aims its bound. The last
   must not miss. */
#define PASS_AIMS                                                              \
  { 0.6, 0.5, 0.1 }
/* Without a dual to trust, all tolerances fall by at least the first factor,
   and by the second if not even a bound is known. */
#define UNGUIDED_REDUCTION 1e-2
#define BLIND_REDUCTION 1e-4
/* A failed first pass is repeated no tighter: a true blow-up would take long.
 */
#define RETRY_TOLERANCE 1e-10
/* Round-off of this share of the tolerance is named as why it was missed. */
#define ROUND_OFF_SHARE 0.05
/* The error of the steps at their ends goes as about this power of the local
   tolerance: orders 8 and 5 for the default elements. */
#define STEP_ERROR_POWER 1.5
#define LEAST_ITERATION_PART 0.1
#define REDUCTION_ROUNDS                                                       \
  8 /* each at least halves the error of its logarithm                         \
     */
/* Enough to find a level within a per cent, in the whole range of numbers. */
#define LEVEL_BISECTIONS 20
/* A pass that is repeated only to save elements is loosened by no more. */
#define MOST_LOOSENING 10
/* Quadrature dominates a bound from this share on. */
#define DOMINANT_SHARE 0.6
/* A solve at less than this many times the noise of f only takes more steps. */
#define USEFUL_OVER_NOISE 30
/* So many passes that only find a deeper dip or a finer rule are not counted.
 */
#define MOST_FRESH_STARTS 2
/* Without tolerances of the user's, the first pass has so many times the global
   one, which a problem that damps its errors then meets. Down to that tolerance
   it costs far less than the second. */
#define FIRST_SLACK 1e3
#define TIGHTEST_FIRST 1e-7
/* From this global tolerance down, the last pass is cheaper with elements of
   high degree, so all have them. Others change only from that local one down.
 */
#define HIGH_DEGREE_GOAL 1e-6
#define LOW_DEGREE_TOLERANCE 1e-9
/* A component is negligible below this share of the largest weight. */
#define NEGLIGIBLE_WEIGHT 1e-3
/* An error of this many times a component's size admits any step. */
#define ANY_STEP_ERROR 10
/* Neglect is tried in this many plans, so that the last does without. */
#define NEGLECTING_PLANS 2
/* A first pass that meets the tolerance is repeated if a system of this size
   has this share of negligible weights, since that saves most of its elements.
 */
#define WASTEFUL_SIZE 50
#define WASTEFUL_SHARE 0.75

#endif
