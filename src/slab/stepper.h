/* The state that the parts of the engine share during one solve.

   A slab is a tree. Each node advances a region, a set of components, over an
   interval. It splits the region into slow components, which form its group and
   take the interval in one element each, and a fast region, which its children
   advance in shorter steps. With one step for all, the tree is a single leaf.
 */
#ifndef MADG_STEPPER_H
#define MADG_STEPPER_H

#include "../base/arena.h"
#include "../base/lanes.h"
#include "../base/team.h"
#include "../driver/solve.h"

#include <float.h>

/* Below this relative error the estimates are round-off themselves. */
#define MADG_FINEST_TOLERANCE (16 * DBL_EPSILON)

/* Components together with their selection in the system. */
typedef struct {
  int *rows;
  int count;
  madg_selection *selection;
} madg_set;

/* Where a component's element is: in the group on the current path at a depth,
   at a place in its list. A negative depth means somewhere in the children, and
   the place is then in the fast region. */
typedef struct {
  int row, depth, place;
} madg_source;

typedef struct {
  madg_set set;
  madg_source *inputs; /* what its rows read from outside */
  int input_count;
  int64_t serial; /* tells regions apart after their memory is reused */
} madg_region;

/* A division of a region, shared by the nodes that divide it alike. */
typedef struct {
  int users;
  int64_t of; /* the serial of that region */
  madg_set slow;
  madg_region fast;
  madg_set border; /* the slow rows that read fast components */
  int *border_places;
  madg_source *border_inputs;
  int border_input_count;
  int *watched; /* the places of slow components that take part in coupling */
  int watched_count;
} madg_split;

typedef struct madg_group madg_group;
struct madg_group {
  double t0, t1;
  int depth;
  const madg_scheme *scheme;
  const madg_region *region;
  madg_split *split;   /* NULL for a leaf */
  const madg_set *set; /* the components with an element here */
  madg_group *children, *next;

  /* One entry, or one row of lanes, for each element. */
  double *start, *increments;
  double *start_rate; /* f at t0 */
  double *allowed;    /* the error allowed, before the solution grows */
  double negligible;  /* a change that needs no second look */

  /* For each border row: what piecewise integration adds to f at the nodes,
     and the largest error that it saw inside the element, over that allowed. */
  double *correction, *border_error;
  int pieces;
  bool replayed;      /* its failure now would cost all its siblings */
  double caution;     /* the share of a sweep's change that is held back */
  bool border_damped; /* border_error allows for stiffness */
  double *watched;    /* the increments that the children last read */

  double *fast_start, *fast_wanted; /* the fast components at t0 */
  madg_iteration iteration;         /* what solves it */
  madg_linear_kind linear;
};

typedef struct madg_factors madg_factors;

/* How the equations at one depth are being solved; see strategy.c. */
typedef struct {
  bool implicit;
  bool ringing;  /* cG would, at the last step */
  double limit;  /* the longest step on which iteration converges well */
  double wall;   /* and a bound on that, from the last failure */
  double radius; /* the spectral radius of df/dy, as last estimated */
  double regret; /* work that the other choice would have saved */
  double patience;
} madg_strategy;

enum { MADG_LEAF = 0, MADG_PARENT = 1 };

typedef struct {
  int row, layer;
} madg_margin_member;

/* The components last added around a fast set; see margin.h. */
typedef struct {
  double speed;      /* layers that activity crosses in a unit of time */
  double layer_size; /* components in a layer */
  madg_margin_member *members; /* by layer */
  int count, layers;
} madg_margin;

typedef struct {
  madg_group *group; /* the node at this depth on the current path */
  madg_split *split; /* the last one made here */
  madg_factors *factors;
  madg_strategy strategies[2]; /* for MADG_LEAF and MADG_PARENT */
  double factor_work;          /* spent on factorisations so far */
  madg_margin margin;
  double own_cost[2]; /* of an explicit and an implicit slow element, in leaf
                         elements */
  double fast_cost;   /* of all sweeps over the children, over the first */
  double fading;      /* the share of a bad experience that each leaf forgets */
  double leaf_step;   /* for the region whose serial is leaf_of; 0 if unknown */
  int64_t leaf_of;
  int64_t splits;    /* accepted so far */
  int64_t unsplit;   /* leaves taken since a split last looked worthwhile */
  double ceiling;    /* on the next step, after a failure */
  double last_ideal; /* the step that the last leaf could have taken */
  double last_trend; /* and its ratio to the one before */
  double wariness;   /* octaves held back, as leaves have been failing */
  /* The basis of group at the times in hand, valid for one value of stamp. */
  int64_t stamp;
  madg_table basis;
} madg_level;

/* A component's last polynomial, whose increments are in past_increments. */
typedef struct {
  const madg_scheme *scheme; /* NULL when there is none */
  double t0, t1;
} madg_past;

/* The start of the present window of slabs; see rough.h. */
typedef struct {
  double t, work;
  int64_t failures;
  int creeping; /* slabs since then that barely moved */
} madg_progress;

typedef struct madg_rest madg_rest;
typedef struct madg_stabilizer madg_stabilizer;

typedef struct {
  madg_system *system;
  const madg_settings *settings;
  madg_observer *observer;
  madg_statistics *statistics;
  madg_memory *memory;
  madg_schemes *schemes;
  madg_arena arena;
  madg_team *team; /* or NULL */

  int n, width;
  double direction, t_end, span, max_step;
  bool adaptive;   /* steps follow the error */
  bool individual; /* steps may differ between components */
  bool uniform;    /* all components have one method */
  bool dense;      /* rows read a good share of all components */
  int default_stages;
  double relative;   /* the share of its own size that is allowed as an error */
  double converged;  /* iteration stops this far inside the allowed error */
  double coupled;    /* sweeps stop here */
  double negligible; /* of a group that is not far below its tolerance */
  double round_off;  /* either may stall below this */

  double *u;     /* every component at the end of its last element */
  double *y, *f; /* lanes for the system */
  double *error; /* of the group in hand, over that allowed */
  madg_past *past;
  double *past_increments;

  /* The base 2 logarithm of the step that each component wants, or NULL when
     all are in one group. */
  double *wanted;
  double last_slab;    /* the length of the last slab */
  double shared_until; /* a time before which no region is split */
  double leaf_work;    /* for one element of a leaf */

  madg_region whole;
  madg_pattern readers; /* the transpose of system->reads, once needed */
  unsigned char *marks; /* all zero between uses */
  unsigned char *label_marks;
  madg_rest *rest;
  madg_stabilizer *stabilizer;
  madg_level *levels[MADG_MAX_DEPTH];
  int64_t serial;
  int revision;

  /* The rule for pieces, once needed. */
  double gauss_node[MADG_MAX_WIDTH], gauss_weight[MADG_MAX_WIDTH];

  double *mass; /* on system->mass_pattern */
  double *slopes;
  const madg_pattern *jacobian_pattern; /* once needed */
  int *places;                          /* all zero between uses */
  double *jacobian;                     /* on the system's pattern */
  double *point;                        /* a plain vector */

  double work; /* rough nanoseconds so far, from counts */
  double next_poll;
  madg_progress progress;
  bool noise_checked, noisy; /* f gives different values at one point */
  bool not_finite;           /* why the last trial failed */
  double failed_at;          /* where a step last underflowed */
  unsigned int mode;         /* the caller's floating-point mode */
} madg_stepper;

static inline double madg_length(const madg_group *group) {
  const double h = group->t1 - group->t0;
  return h < 0 ? -h : h;
}

static inline madg_strategy *madg_strategy_of(const madg_stepper *st,
                                              const madg_group *group) {
  return &st->levels[group->depth]->strategies[group->split != NULL];
}

/* Where no split has paid for a while, each component's wish is followed at
 * every fourth slab only. */
static inline bool madg_wishes_skipped(const madg_stepper *st, int depth) {
  const madg_level *level = st->levels[depth];
  return depth == 0 && st->uniform &&
         st->settings->stepping == MADG_STEPS_AUTO && level->unsplit > 8 &&
         level->unsplit % 4 != 0;
}

static inline bool madg_is_implicit(madg_iteration iteration) {
  return iteration == MADG_NEWTON || iteration == MADG_DIAGONAL;
}

static inline bool madg_is_resting(const madg_group *group) {
  return group->scheme && group->scheme->stages == 0;
}

/* Whether the pieces are too few to show the error of a border row, so that its
   residual at the start must be looked at as well. */
static inline bool madg_border_is_sampled(const madg_group *group) {
  return group->pieces <= 2;
}

/* The row of lanes that belongs to item i. */
static inline double *madg_lanes(const madg_stepper *st, double *array, int i) {
  return array + (ptrdiff_t)i * st->width;
}

/* stepper.c: everything but the arrays of a slab lives from open to close. */
madg_status madg_stepper_open(madg_stepper *st, double t, double t_end,
                              const double *y);
void madg_stepper_close(madg_stepper *st);

/* Start, or start afresh after the system has raised its revision. */
madg_status madg_stepper_revise(madg_stepper *st);

/* The state of a depth, or NULL when memory is exhausted. */
madg_level *madg_level_at(madg_stepper *st, int depth);

/* What is asked for a component; the family may be MADG_AUTO_FAMILY. */
madg_method madg_method_of(const madg_stepper *st, int row);

/* The scheme for a component, which may depend on whether it is stiff. */
const madg_scheme *madg_scheme_for(madg_stepper *st, int row, bool stiff);

/* Rough nanoseconds to evaluate some rows at some points. */
double madg_evaluation_work(const madg_stepper *st, int rows, int points);

/* Let the observer interrupt, if enough work has passed. */
madg_status madg_poll(madg_stepper *st);

/* Evaluate rows from st->y into st->f at count times, which fill the lanes. */
madg_status madg_evaluate(madg_stepper *st, const madg_set *set,
                          const double *t, int count);

#endif
