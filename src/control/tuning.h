/* The tuned numbers of step control. An octave is a factor 2 in a step, and
   work is in rough nanoseconds. */
#ifndef MADG_CONTROL_TUNING_H
#define MADG_CONTROL_TUNING_H

/* Errors. The test for a kink needs three Legendre coefficients that fall on a
   smooth f, and finds one where the last pair keeps this share of the pair
   before. */
enum { ROUGH_STAGES = 6 };
static const double rough_share = 0.2;
/* From so many stages, the earlier coefficients foretell the last one to the
   right order. This share of that leaves a smooth f its usual steps. */
enum { FORETOLD_STAGES = 3 };
static const double foretold_share = 0.1;

/* The controller takes this share of the ideal step, to make rejections
   rare. */
static const double safety = 0.82;
/* The octaves by which a step grows and shrinks at most. */
static const double most_growth = 2;
static const double most_shrinkage = 3.3;
/* The first step is a guess. A tiny error shows a timid one, and is trusted
   to this share of its octaves, up to that many. */
static const double first_trust = 0.85;
static const double first_growth = 6;
/* The first step is at least this many roundings of t. With nothing moving and
   no end to the interval there is no scale, and it is that long. */
static const double first_step_roundings = 1e3;
static const double unscaled_step = 1e-3;
/* Each rejection aims the error this many octaves lower, up to that many, and
   each success keeps this share of them. */
static const double wariness_step = 0.2;
static const double most_wariness = 2;
static const double wariness_kept = 0.97;
/* The filter: a falling trend is followed down to this ratio. A rise is trusted
   after one of that ratio, and otherwise this power of it is smoothed away. */
static const double steepest_fall = 0.55;
static const double trusted_rise = 1.2;
static const double rise_smoothing = 0.7;
/* A component's own error can vanish by chance, so its proposed step rises by
   at most these octaves at a time, and to this many above the step taken. */
static const double own_growth = 1.6;
static const double first_own_growth = 3;
static const double most_lead = 40;
/* After a failure, the next step but one is at most this much longer. */
static const double growth_after_failure = 1.2;
/* After so many leaves without a worthwhile split, the proposed steps of single
   components are renewed only at every that many. */
enum { IDLE_LEAVES = 8, IDLE_PERIOD = 4 };
/* Promotion probes this far into the first and the last gap between nodes,
   where interpolation errs most. The probes miss the peak by less than that
   factor. */
static const double promotion_probe = 0.4;
static const double promotion_caution = 2;
static const double promotion_work = 4; /* for a sample of a component */

/* The partition. Below this size a step costs mostly its fixed overhead. */
enum { FEWEST_INDIVIDUAL = 24 };
/* Fixed steps within a factor 2 share the shortest. */
static const double fixed_threshold = 0.501;
/* Relative differences that are only rounding: of a count of steps, of a fixed
   step that a user typed, and of the logarithms of equal steps. */
static const double count_rounding = 1e-10;
static const double typed_rounding = 1e-6;
static const double octave_rounding = 1e-9;
/* With more steps than this to go, evening them out changes nothing. */
static const double most_evened_steps = 1e6;
/* A stiff split stretches to fit its parent if the steps left are less than
   this short of a whole number. */
static const double stretching_share = 0.3;
/* After a child has come to a halt, steps are shared to this share of its
   parent past that time. */
static const double halt_share = 1e-3;
/* And to the end of a split, after more failures in a row than this. */
enum { MOST_CASCADING = 10 };

/* A node ends this share past a switch that it aims at, so as to hold it. A
   split isolates at most one part in that many of its region, which gives the
   least work over all depths. */
static const double overshoot = 2e-4;
enum { ISOLATED_PARTS = 4 };
/* A step of all rows takes this many more for a switch. Isolating pays if it
   takes so many for the slow rows, and that share of the rest: its planning is
   missing from the work that is counted, but for the last figure for each step.
 */
static const double locating_steps = 1;
static const double slow_steps = 1;
static const double isolating_worth = 0.25;
static const double isolating_work = 1e4;
/* The quota is at least so many times. It grows by that factor after the
   cheapest slab, and shrinks by it after one that many times dearer. The
   cheapest is doubted by a factor in each slab. Rows that are not coupled grow
   faster. Each pause is so many times longer than the last. */
static const double least_quota = 6;
static const double quota_growth = 1.5;
static const double best_fading = 1.1;
static const double free_quota_growth = 8;
enum { PAUSE_GROWTH = 4 };
/* After a split for switches has failed, the next are passed over: at first
   enough to finish that node, and twice as many each time, up to about that
   number. */
enum { LEAST_SHUNNED = 8, MOST_SHUNNED = 1000 };
/* So is a slab whose border would be this share of its slow rows. */
static const double exposed_share = 0.5;

/* The forecast counts steps in bins half an octave wide, from the shortest. */
enum { BINS = 32, BINS_PER_OCTAVE = 2 };
/* The fixed cost of a leaf, and of a node with children, in elements. */
static const double leaf_overhead = 10;
static const double split_overhead = 40;
/* When individual steps are asked for, a region of fewer components than this
   is split without regard to those. */
static const double overhead_components = 160;
/* What a slow element and the sweeps over the children are taken to cost, in
   leaf elements and first sweeps, until they have been seen. One bad slab
   counts for no more than that many sweeps. */
static const double usual_own_cost = 1.5;
static const double usual_fast_cost = 1.5;
static const double most_fast_cost = 6;
/* The weight of a new observation. The first split also pays for setting up,
   and factors mostly serve later groups too. */
static const double leaf_weight = 0.2;
static const double split_weight = 0.3;
static const double first_split_weight = 0.1;
static const double factoring_reused = 0.75;
/* The share of a bad experience that each leaf forgets, at most. */
static const double quickest_fading = 0.02;
/* Below this ratio of steps the coupling costs more than is saved. */
static const double least_step_ratio = 2;
/* One step for all gives most components more accuracy than they asked for, so
   at equal error a split must cut the work to these shares. A longer one is
   riskier, so it has to gain something too. */
static const double slab_worth = 0.5;
static const double node_worth = 0.7;
static const double longer_worth = 0.95;
/* The reserve. The error inside a slow element is read by the fast components,
   so unlike that of a leaf it does not cancel. It is kept this many octaves
   below the tolerance: 4 times behind a buffer, and 100 times where the
   coupling is too dense for one. */
static const double buffered_reserve = 2;
static const double dense_reserve = 6.6;

/* The buffer has half as many layers again as the speed of activity suggests,
   and two for what the speed cannot know. That speed keeps these shares after a
   slab that did not see it, and after a leaf. */
static const double buffer_safety = 1.5;
enum { LEAST_LAYERS = 2 };
static const double speed_kept = 0.6;
static const double speed_kept_by_leaf = 0.98;

/* Instability. Less growth than this exponent, over the whole interval, is
   harmless. */
static const double harmless_growth = 1;
/* A step is at most this long in units of the quickest mode that may grow,
   which fixed-point iteration can still take. The modes lose this share of
   RelTol in each. The tail of a pulled front grows at twice the rate of the
   state or more, so real rates count that many times. */
static const double widest_turn = 1.5;
static const double mode_share = 0.01;
static const double real_rate_weight = 4;
/* Limits that keep steps shared are renewed after this many leaves. */
enum { LIMIT_LIFE = 8 };
/* A proposal this many octaves above its limit is held by it, and one within
   that many is at it. */
static const double held_octaves = 0.75;
static const double limit_rounding = 0.05;
/* A test may take this share of the elements that the limits add. It needs
   about that many steps, and twice as many are asked after each one. */
static const double test_share = 0.5;
static const double least_test_steps = 30;

/* Seeds. A component moves if it does so by more than these roundings. The
   estimate of a growing mode's error may be below its movement by this factor
   for each order, up to that in all. A faint one is below this share of the
   tolerance. */
static const double seed_roundings = 16;
static const double overlooked_per_order = 3;
static const double most_overlooked = 1e6;
static const double faint_share = 1e-3;
/* A seed that is being followed grows by less than this in a step. */
static const double seed_leap = 20;
/* A look costs about as much as a step of a small system. One is taken after so
   many steps, or at a step that many times longer than at the last, or
   after this share of the interval. */
enum { SEED_PERIOD = 24 };
static const double seed_lengthening = 4;
static const double seed_share = 0.05;
/* A Jacobian of so many rows costs no more calls than a step. */
enum { RENEWED_ROWS = 16 };
/* A Ritz vector is a mode if its residual, or its lack of symmetry, is below
   this share of its growth. */
static const double ritz_residual = 0.5;
/* A direction below this share of the largest increment is round-off. */
static const double least_direction = 1e-10;
/* The relative errors of a traced Jacobian and of one from differences, which
   may turn a conservation law into growth. */
static const double exact_entries = 1e-14;
static const double differenced_entries = 1e-6;

/* Rest. Below this size, looking costs more than it saves. Surveys that find
   nothing grow from so many slabs apart to that many. */
enum { FEWEST_RESTING = 200, SHORTEST_WAIT = 4, LONGEST_WAIT = 64 };
/* A push, as a share of the value: small enough to be linear, and large enough
   to leave six digits. */
static const double relative_push = 1e-10;
/* A component rests if its slope is within so many roundings of its inputs, and
   over the whole interval would move it by less than this share of RelTol and
   that share of itself. One that cannot grow may move by the last share of
   AbsTol. */
static const double resting_roundings = 8;
static const double resting_share = 1e-4;
static const double most_resting_change = 1e-9;
static const double resting_floor = 1e-20;
/* What flows into a resting component in one slab may be this share of the
   largest value: the round-off of some thousand steps. */
static const double lost_share = 4e-13;
/* Below this share of AbsTol a component is at zero. */
static const double zero_share = 1e-10;
/* A resting slab grows by this factor. It is held in memory, so it stops once
   it has that many children, whose work is this much for each resting
   component: 20 times what such a component costs. */
static const double resting_growth = 4;
enum { AMPLE_CHILDREN = 8 };
static const double ample_work = 200;

#endif
