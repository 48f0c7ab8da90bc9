/* What a solve is given, and what it reports. */
#ifndef MADG_SLAB_SETTINGS_H
#define MADG_SLAB_SETTINGS_H

#include "../linear/linear.h"
#include "../solution/solution.h"

#include <stdint.h>

/* From this relative tolerance down, elements have eight stages and not four:
   about where that becomes faster on the problems of the benchmark. */
#define MADG_HIGH_DEGREE_TOLERANCE 3e-8

/* The default iteration_share. Nodal values are far more accurate than the
   tolerance, so what iteration leaves is most of the global error. */
#define MADG_ITERATION_SHARE 0.005

typedef enum {
  MADG_STEPS_AUTO = 0, /* individual where they pay */
  MADG_STEPS_INDIVIDUAL,
  MADG_STEPS_SHARED
} madg_stepping;

typedef enum {
  MADG_AUTO_ITERATION = 0,
  MADG_FIXED_POINT,
  MADG_DIAGONAL,
  MADG_DAMPED,
  MADG_STABILIZED,
  MADG_NEWTON,
  MADG_EXPLICIT, /* in statistics only */
  MADG_ITERATION_COUNT
} madg_iteration;

/* Local tolerances that vary in time, as goal-driven steps need. */
typedef struct madg_tolerances madg_tolerances;
struct madg_tolerances {
  /* Set allowed[j] > 0 to the error allowed inside an element of component
     rows[j] from t0 to t1. On entry it holds what the settings allow. */
  void (*adjust)(const madg_tolerances *self, double t0, double t1,
                 const int *rows, int count, double *allowed);
};

/* First guesses from a solution that is nearly right already. */
typedef struct madg_guide madg_guide;
struct madg_guide {
  /* Replace increments[j * width + m], the guess of how far component rows[j]
     moves from start[j] at t0 until t[m], wherever it knows better. */
  void (*guess)(const madg_guide *self, const int *rows, int count, double t0,
                const double *t, int width, const double *start,
                double *increments);
};

/* The crowds of switches that are left to error control, where that is much
   cheaper. A dual cannot follow such jumps. */
typedef enum {
  MADG_NO_CROWDS,
  MADG_KINK_CROWDS,
  MADG_ALL_CROWDS
} madg_crowd_policy;

/* Zero or NULL selects the default of every field but the tolerances. Arrays
   have one entry per component. Step lengths are positive. */
typedef struct {
  double relative_tolerance;
  const double *absolute_tolerance;
  bool norm_control;
  const madg_tolerances *tolerances;
  double iteration_share; /* of the tolerance, left to unfinished iteration */

  const madg_family *family;
  const int *degree; /* negative entries are left to the solver */
  int stages;        /* of those; by default from the tolerance */
  /* Integrate f by method/finer_rule.h. It needs one step and one method for
     all, and no mass matrix. */
  bool finer_rule;
  madg_stepping stepping;
  double threshold;
  const double *fixed_step;
  const int *step_group; /* labels from 0 to n - 1 */
  double initial_step;
  double max_step; /* by default a tenth of a finite interval */
  /* Times at which a slab must end, in the order of integration. */
  const double *stops;
  ptrdiff_t stop_count;

  madg_iteration iteration;
  /* Where no iteration or method is asked for, allow explicit steps and changes
     of the degree. Their ends meet the tolerance, but with less to spare. */
  bool changes_method;
  /* Bisect for the jumps of an f that is called, which the above implies. The
     elements that pass them do not solve Galerkin's equations either. */
  bool seeks_jumps;
  madg_crowd_policy crowds;
  const madg_guide *guide;
  const madg_sparse_lu *sparse_lu;
  bool no_chattering; /* stop rather than cross a jump back and forth */
  int threads;        /* one by default */
} madg_settings;

/* An error above the tolerance that no step could avoid, in a variable of a DAE
   whose index is above 1. */
typedef struct {
  double tolerances, error, t;
  int component;
} madg_shortfall;

typedef struct {
  int64_t slabs;
  int64_t failures; /* rejected or repaired steps, at any depth */
  int64_t elements;
  int64_t row_evaluations;
  int64_t iterations;
  int64_t jacobians;
  int64_t factorisations;
  int64_t solves;
  int64_t switches;
  /* Switches that were left to error control, and among them the true jumps
     that were crossed back and forth within the tolerance. */
  int64_t unlocated, chattering;
  int64_t blocks_by_iteration[MADG_ITERATION_COUNT];
  int64_t blocks_by_linear[MADG_LINEAR_KIND_COUNT];
  int64_t shortest_steps;   /* steps that the shortest elements add up to */
  int64_t *steps;           /* elements of each component */
  double next_step;         /* a good initial_step to continue with */
  int culprit;              /* the component that ended a failed solve, or -1 */
  bool lacks_jacobian;      /* one too large to hold was the want of memory */
  int *index;               /* the highest of each variable of a DAE, or NULL */
  madg_shortfall shortfall; /* the largest */
} madg_statistics;

/* Follows a solve. Either function may be NULL. A status other than MADG_OK
   ends the solve and is returned by it. */
typedef struct madg_observer madg_observer;
struct madg_observer {
  /* Called after each slab, which is blocks first_block onward of solution and
     ends in the state y at t. It may cut the solution and return MADG_STOPPED,
     or truncate it to no blocks so that memory holds one slab only. */
  madg_status (*slab)(madg_observer *self, madg_solution *solution,
                      ptrdiff_t first_block, double t, const double *y);
  /* Called every few milliseconds of work, to allow an interrupt. */
  madg_status (*poll)(madg_observer *self);
};

#endif
