/* The right-hand side of M y' = f (t, y), as the engine sees it. The tape, the
   Octave callback and the dual each implement it, in a struct that starts with
   a madg_system. Indices start at 0. */
#ifndef MADG_SYSTEM_H
#define MADG_SYSTEM_H

#include "pattern.h"

#include <stdbool.h>
#include <stddef.h>

/* A set of rows made ready for evaluation. A system that prepares more than
   the list puts this at the start of its own struct. */
typedef struct {
  const int *rows; /* ascending; the caller keeps them until it releases */
  int count;
} madg_selection;

/* For a system that prepares nothing more. madg_release gives it back. */
static inline madg_status madg_select_plainly(madg_memory *memory,
                                              const int *rows, int count,
                                              madg_selection **selection) {
  *selection = MADG_NEW(memory, madg_selection, 1);
  if (!*selection)
    return MADG_NO_MEMORY;
  **selection = (madg_selection){rows, count};
  return MADG_OK;
}

/* States at several times, laid out as lanes.h describes. The lanes from count
   to width repeat the last point, in t and in y. */
typedef struct {
  int count;
  int width;
  const double *t;
  const double *y;
} madg_points;

/* Entries of df/dy in no order. Those that share a place add up. */
typedef struct {
  ptrdiff_t count;
  const int *row;
  /* Lanes. A column is a whole number, and may differ between the points. */
  const double *column, *value;
} madg_entry_list;

/* A row is a position if it is a multiple of another component, its velocity.
   No velocity counts as a position itself. */
typedef struct {
  double factor; /* 0 for any other row */
  int velocity;
  bool is_velocity;
} madg_kinematic;

typedef struct madg_system madg_system;

typedef struct {
  /* Costs O(count), whatever the size of the system. */
  madg_status (*select)(madg_system *system, const int *rows, int count,
                        madg_selection **selection);
  void (*release)(madg_system *system, madg_selection *selection);

  /* Set f[i * width + m] for the selected rows i and the points m < count.
     Spare lanes of those rows may be written; other rows must not be. Only the
     components that the rows read are meaningful in y. A value that is not
     real is given as NaN, with MADG_OK. */
  madg_status (*evaluate)(madg_system *system, madg_selection *selection,
                          const madg_points *at, double *f);

  /* The pattern of df/dy, which may be found on first use near (t, y). It is
     NULL when it is too large to hold. Here y is a plain vector. */
  madg_status (*jacobian_pattern)(madg_system *system, double t,
                                  const double *y,
                                  const madg_pattern **pattern);

  /* Set values[e * width + m] for every entry e of the selected rows in that
     pattern. Here the width may also be 1, with plain vectors. */
  madg_status (*jacobian)(madg_system *system, madg_selection *selection,
                          const madg_points *at, double *values);

  /* The values of M (t, y) on mass_pattern; NULL when M is the identity. */
  madg_status (*mass)(madg_system *system, double t, const double *y,
                      double *values);

  /* Fix every branch of f as it is taken at (t, y); see switching.h. NULL for a
     system that knows of no switches. */
  madg_status (*lock)(madg_system *system, double t, const double *y);
} madg_system_methods;

struct madg_system {
  const madg_system_methods *methods;
  /* NULL unless the system can look between the nodes; see hazards.h. */
  const struct madg_hazard_methods *hazards;
  int n;

  /* NULL unless f looks up components of y by a computed index. Its pattern
     then holds all that it might read. This gives df/dy in all rows with one
     entry for each lookup instead, at a cost in proportion. The width may be 1,
     and the list lasts until the next call or lock. */
  madg_status (*list_jacobian)(madg_system *system, const madg_points *at,
                               madg_entry_list *list);

  /* NULL, or the exact product of df/dy, or of its transpose, with a vector at
     each point. It costs a few evaluations of all rows, also where there is no
     pattern. The vectors and results are laid out as y, whose width may be 1.
     Past an edge of the domain of f, results are not finite. */
  madg_status (*multiply)(madg_system *system, const madg_points *at,
                          bool transposed, const double *vectors,
                          double *results);

  /* Every component that each row can read, or NULL if it may read any. */
  const madg_pattern *reads;

  /* One for each row, or NULL if few are known to be positions. */
  const madg_kinematic *kinematics;

  bool native;       /* evaluation does not enter the interpreter */
  bool takes_plain;  /* evaluate has a quick way for one point, of width 1 */
  bool partial;      /* a few rows cost less than all of them */
  bool autonomous;   /* known not to read t */
  bool homogeneous;  /* a row is zero at all times while its inputs are */
  bool linear;       /* df/dy is known to be constant */
  double row_cost;   /* rough nanoseconds for one row at one point */
  double point_cost; /* and for each point, however few the rows */
  double
      jacobian_calls; /* that df/dy costs as much as, or 0 if that is usual */

  /* The noise of f relative to its terms, where that is known to exceed
     round-off, and otherwise 0. Differences take longer steps for it. */
  double noise;
  /* Set by the engine once f seems to jump where no switch is known.
     Differences are then taken on both sides. */
  bool has_jumped;

  /* Lent during a solve, to share the work on many rows; see team.h. */
  struct madg_team *team;

  const madg_pattern *mass_pattern; /* NULL when M is the identity */
  bool mass_varies;
  /* For a singular M, the index of each variable at the start, as found by
     madg_make_consistent. With NULL the state is never restarted. */
  const int *index;

  int switch_count;
  const struct madg_switching *switching; /* or NULL; see switching.h */

  /* lock may change all of the above but n and the mass. It raises this number
     when earlier selections and patterns are void: they may then only be
     released. */
  int revision;
};

/* Whether an evaluation at so many points enters the interpreter. */
static inline bool madg_calls_f(const madg_system *system, int points) {
  return !system->native || (system->takes_plain && points == 1);
}

/* Whether f may jump inside a step, with no switch to stop at. */
static inline bool madg_may_jump(const madg_system *system) {
  return !system->native || system->has_jumped;
}

/* Rough nanoseconds of multiply at a point: about six evaluations, and for each
   row its share of the iteration that asks for it. */
static inline double madg_product_work(const madg_system *system) {
  return 6 * (system->point_cost + system->n * system->row_cost) +
         60.0 * system->n;
}

/* Whether points in lanes cost as much as one after another. */
static inline bool madg_pays_by_points(const madg_system *system) {
  return madg_calls_f(system, 1);
}

#endif
