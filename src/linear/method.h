/* What the methods behind linear.h have in common. */
#ifndef MADG_LINEAR_METHOD_H
#define MADG_LINEAR_METHOD_H

#include "linear.h"
#include "number.h"

/* The matrix shift M - J, as madg_linear_factor receives it. */
typedef struct {
  const double *jacobian;
  const double *mass;
  madg_number shift;
} madg_shifted;

MADG_INLINE madg_number entry_of(const madg_shifted *a, ptrdiff_t e,
                                 bool diagonal) {
  if (!a->mass && !diagonal)
    return (madg_number){-a->jacobian[e], 0};
  const double mass = a->mass ? a->mass[e] : 1;
  return (madg_number){a->shift.re * mass - a->jacobian[e], a->shift.im * mass};
}

/* The arguments of madg_linear_create. */
typedef struct {
  madg_pattern pattern;
  int slots;
  bool in_lanes;
  const madg_sparse_lu *sparse_lu;
  madg_memory *memory;
} madg_linear_task;

/* How a method works on several slots at once. separate gives each slot scratch
   of its own, after which its factor and solve change nothing but one slot. It
   shows failure in memory->exhausted. */
typedef void madg_separation(madg_linear *linear);

/* The matrices for two shifts; see twins.h. */
typedef struct {
  const double *jacobian;
  const double *mass;
  madg_vector shifts;
} madg_twin_matrix;

/* Their right-hand sides, a vector for each row, to be overwritten. */
typedef struct {
  int store;
  double *x;
  ptrdiff_t stride;
  double reduction; /* see linear.h */
} madg_twin_side;

/* How a method works on those. A store holds the factors of two slots if they
   are in lanes, and otherwise those of one, twice. */
typedef struct {
  /* False if they need row exchanges. */
  bool (*factor)(madg_linear *linear, int store, const madg_twin_matrix *a);
  /* It may instead defer the slots, and leave the sides to the fallback. */
  madg_status (*solve)(madg_linear *linear, const madg_twin_side *b);
} madg_twin_method;

static inline int madg_twin_stores(const madg_linear_task *task) {
  return task->in_lanes ? (task->slots + 1) / 2 : task->slots;
}

typedef struct {
  madg_linear_kind kind;
  madg_status (*factor)(madg_linear *linear, int slot, const madg_shifted *a);
  madg_status (*solve)(madg_linear *linear, int slot, madg_split b);
  /* Creates a slower, safer method for the matrices that factor gives up on,
     or returns MADG_RETRY if that costs too much. May be NULL. */
  madg_status (*create_fallback)(const madg_linear_task *task,
                                 madg_linear **fallback);
  /* Releases what did not come from MADG_OWN. May be NULL. */
  void (*release)(madg_linear *linear);
  madg_separation *separate;     /* or NULL */
  const madg_twin_method *twins; /* or NULL */
  /* As solve, to the same bits, with threads that are idle. May be NULL. */
  void (*solve_in_team)(const madg_linear *linear, int slot, madg_split b,
                        madg_team *team);
} madg_linear_method;

enum { MADG_LINEAR_BLOCKS = 16 }; /* more than any method takes */

/* Each method's struct starts with this. */
struct madg_linear {
  const madg_linear_method *method;
  madg_linear_task task;
  madg_linear_cost cost;

  madg_linear *fallback;
  bool *deferred;  /* per slot: the fallback holds its factors */
  bool abandoned;  /* every later matrix goes straight to the fallback */
  bool separate;   /* each slot has its own scratch */
  bool on_its_own; /* the fallback costs too much */

  /* For a method on twins: a vector for each row as scratch, and one for a
     single slot's side; and the arguments with which all were last factored. */
  double *twin_work, *twin_side;
  int twin_count;
  bool ends_real; /* the last shift has no imaginary part */
  madg_team *team;

  void *blocks[MADG_LINEAR_BLOCKS];
  int block_count;
};

/* A zeroed struct of size bytes with its base filled in, or NULL. */
madg_linear *madg_linear_new(const madg_linear_method *method,
                             const madg_linear_task *task, size_t size);

/* Zeroed storage that is released with linear. */
void *madg_linear_own(madg_linear *linear, ptrdiff_t count, size_t size);
#define MADG_OWN(linear, type, count)                                          \
  ((type *)madg_linear_own((linear), (count), sizeof(type)))

/* Release some of that early; NULL is allowed. */
void madg_linear_disown(madg_linear *linear, void *block);

/* End a creation: give linear out, or destroy it if memory ran short. */
madg_status madg_linear_deliver(madg_linear *linear, madg_linear **result);

/* Make sure of linear->fallback; MADG_RETRY means that there is none. */
madg_status madg_linear_need_fallback(madg_linear *linear);

/* The method that holds the factors of a slot. */
static inline madg_linear *madg_linear_holder(madg_linear *linear, int slot) {
  while (linear->deferred && linear->deferred[slot])
    linear = linear->fallback;
  return linear;
}

/* For a method on twins: madg_linear_new, its factor and solve, and the attempt
   to factor all slots in lanes. */
madg_linear *madg_twins_new(const madg_linear_method *method,
                            const madg_linear_task *task, size_t size);
madg_status madg_twins_factor(madg_linear *linear, int slot,
                              const madg_shifted *a);
madg_status madg_twins_solve(madg_linear *linear, int slot, madg_split b);
bool madg_twins_factor_all(madg_linear *linear, const double *jacobian,
                           const double *mass, int count, double shifts[][2]);

/* How far the entries lie below and above the diagonal. */
typedef struct {
  int lower;
  int upper;
} madg_band;

madg_status madg_diagonal_create(const madg_linear_task *task,
                                 madg_linear **linear);
madg_status madg_tridiagonal_create(const madg_linear_task *task,
                                    madg_linear **linear);

/* Row and column i move to position[i], which is copied and may be NULL. A band
   too wide to save storage is held as a dense matrix. */
madg_status madg_banded_create(const madg_linear_task *task, madg_band band,
                               const int *position, madg_linear **linear);
madg_linear_cost madg_banded_cost(int n, madg_band band);
madg_linear_kind madg_banded_kind(int n, madg_band band);

/* It reports the given kind. MADG_RETRY if elimination fills in too much. */
madg_status madg_unpivoted_create(const madg_linear_task *task,
                                  madg_linear_kind kind, madg_band band,
                                  const int *position, madg_linear **linear);

/* MADG_RETRY if a factorisation would take over most_ns, or too much memory. */
madg_status madg_multifrontal_create(const madg_linear_task *task,
                                     double most_ns, madg_linear **linear);
madg_status madg_pivoted_create(const madg_linear_task *task,
                                madg_linear **linear);

/* Gives way to sparse LU, which costs about direct, when that would be
   faster. */
madg_status madg_krylov_create(const madg_linear_task *task,
                               madg_linear_cost direct, madg_linear **linear);

#endif
