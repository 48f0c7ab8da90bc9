#include "direct.h"

#include "../base/lanes.h"
#include "../linear/lapack.h"
#include "tuning.h"

#include <math.h>
#include <string.h>

typedef struct {
  madg_sweep *sweep;
  const madg_scheme *scheme;
  int stages, width;
  bool banded;
  madg_lapack_int order, half_band, leading;
  double *jacobian, *mass; /* lanes on the transposed pattern */
  double *matrix;
  madg_lapack_int *pivots;
  double *unknowns;   /* [goal][component of the state][stage] */
  double *increments; /* [slot][lane] */
  int *slots;
} element;

static int stages_of(const madg_sweep *sweep) {
  const int stages = sweep->stages + EXTRA_STAGES < LEAST_STAGES
                         ? LEAST_STAGES
                         : sweep->stages + EXTRA_STAGES;
  return stages > MADG_MAX_DEGREE + 1 ? MADG_MAX_DEGREE + 1 : stages;
}

/* The diagonals on each side of the element's matrix. */
static double half_band_of(const madg_sweep *sweep) {
  const madg_pattern *pattern = &sweep->transpose.pattern;
  int reach = 0;
  for (int i = 0; i < sweep->layout->n; i++) {
    for (ptrdiff_t e = pattern->start[i]; e < pattern->start[i + 1]; e++) {
      const int j = pattern->column[e];
      const int distance = j > i ? j - i : i - j;
      reach = j < sweep->layout->n && distance > reach ? distance : reach;
    }
  }
  return (reach + 1.0) * stages_of(sweep) - 1;
}

/* Costs are rough nanoseconds for one step, as polynomials in the size of each
   route's work. Only their order matters. */
madg_route madg_direct_route(const madg_sweep *sweep, bool *affordable) {
  const madg_system *system = sweep->primal->system;
  const madg_pattern *pattern = &sweep->transpose.pattern;
  const double goals = sweep->layout->goals;
  const double order = (double)sweep->layout->n * stages_of(sweep);
  const double band = half_band_of(sweep);
  const double dense =
      order * (60 + order * (1.5 + order / 50) + goals * order / 4);
  const double banded = order * (60 + band * (4 + band / 3) + goals * band * 2);
  const double entries = (double)pattern->start[pattern->n];
  /* An interpreted Jacobian dwarfs both, and is needed at fewer points here. */
  const double engine = 4000 + goals * (250.0 * pattern->n + 25 * entries) +
                        (system->native ? 0 : 10 * system->point_cost);
  *affordable = fmin(dense, banded) < engine &&
                (sweep->primal->path.deepest == 0 || !system->partial ||
                 sweep->layout->n < INDIVIDUAL_DUAL_SIZE);
  return banded < dense ? MADG_BANDED_ROUTE : MADG_DENSE_ROUTE;
}

static madg_status open_element(element *e, madg_sweep *sweep, bool banded,
                                madg_memory *memory) {
  const madg_pattern *pattern = &sweep->transpose.pattern;
  const int stages = stages_of(sweep);
  const double order = (double)sweep->layout->n * stages;
  const double leading = banded ? 3 * half_band_of(sweep) + 1 : order;
  if (order * leading > INT32_MAX)
    return MADG_NO_MEMORY;
  const ptrdiff_t lanes = pattern->start[pattern->n] * madg_width_for(stages);
  const ptrdiff_t values = (ptrdiff_t)sweep->slots * madg_width_for(stages);
  *e = (element){.sweep = sweep,
                 .scheme = madg_scheme_of((madg_method){MADG_DG, stages - 1}),
                 .stages = stages,
                 .width = madg_width_for(stages),
                 .banded = banded,
                 .order = (madg_lapack_int)order,
                 .half_band = (madg_lapack_int)half_band_of(sweep),
                 .leading = (madg_lapack_int)leading,
                 .jacobian = MADG_NEW(memory, double, lanes),
                 .mass = sweep->primal->system->mass_pattern
                             ? MADG_NEW(memory, double, lanes)
                             : NULL,
                 .matrix =
                     MADG_NEW(memory, double, (ptrdiff_t)(order * leading)),
                 .pivots = MADG_NEW(memory, madg_lapack_int, (ptrdiff_t)order),
                 .unknowns = MADG_NEW(memory, double, values),
                 .increments = MADG_NEW(memory, double, values),
                 .slots = MADG_NEW(memory, int, sweep->slots)};
  if (memory->exhausted)
    return MADG_NO_MEMORY;
  for (int k = 0; k < sweep->slots; k++)
    e->slots[k] = k;
  return MADG_OK;
}

static madg_status evaluate(element *e, double t, double h) {
  madg_transpose *transpose = &e->sweep->transpose;
  double offset[MADG_MAX_WIDTH] = {0};
  for (int m = 0; m < e->width; m++)
    offset[m] = h * e->scheme->node[m];
  for (int m = 0; e->mass && m < e->stages; m++)
    MADG_TRY(
        madg_transpose_mass(transpose, t + offset[m], e->mass + m, e->width));
  return madg_transpose_jacobian(transpose, &transpose->all,
                                 (madg_instants){t, offset, e->width},
                                 e->stages, e->jacobian);
}

/* At node m: M' (sum over n of slope[n][m] z[n]) + h A' z[m] = -h A' phi. */
static void assemble(element *e, double h) {
  const madg_pattern *pattern = &e->sweep->transpose.pattern;
  const int n = e->sweep->layout->n;
  const ptrdiff_t s = e->stages;
  /* A step from one column to the next in the same row. */
  const ptrdiff_t across = e->leading - e->banded;
  double *origin = e->matrix + (e->banded ? 2 * e->half_band : 0);
  memset(e->matrix, 0, (size_t)e->order * (size_t)e->leading * sizeof(double));
  for (int i = 0; i < n; i++) {
    for (ptrdiff_t k = pattern->start[i];
         k < pattern->start[i + 1] && pattern->column[k] < n; k++) {
      double *block = origin + s * (i + pattern->column[k] * across);
      for (int c = 0; (e->mass || pattern->column[k] == i) && c < s; c++)
        for (int m = 0; m < s; m++)
          block[m + c * across] = e->scheme->slope[c][m] *
                                  (e->mass ? e->mass[k * e->width + m] : 1);
      for (int m = 0; m < s; m++)
        block[m + m * across] += h * e->jacobian[k * e->width + m];
    }
  }
}

/* Set rate to -h A' phi in row i at the nodes, with phi held at its start value
   or, if moving, with the increments of the state. */
MADG_INLINE void rate_of(const element *e, double h, int goal, int i,
                         bool moving, double *rate) {
  const madg_sweep *sweep = e->sweep;
  const madg_pattern *pattern = &sweep->transpose.pattern;
  for (int v = 0; v < e->width; v += MADG_LANES) {
    madg_vector sum = {0};
    for (ptrdiff_t k = pattern->start[i]; k < pattern->start[i + 1]; k++) {
      const ptrdiff_t slot = madg_slot(sweep->layout, goal, pattern->column[k]);
      madg_vector phi = MADG_SPREAD(sweep->phi[slot]);
      if (moving && pattern->column[k] < sweep->layout->n)
        phi += MADG_READ(e->increments + slot * e->width + v);
      sum += MADG_READ(e->jacobian + k * e->width + v) * phi;
    }
    MADG_WRITE(rate + v) = -h * sum;
  }
}

static MADG_KERNEL(void, set_right_sides, (element * e, double h), (e, h)) {
  const madg_layout *layout = e->sweep->layout;
  double *side = e->unknowns;
  for (int g = 0; g < layout->goals; g++) {
    for (int i = 0; i < layout->n; i++) {
      double rate[MADG_MAX_WIDTH];
      rate_of(e, h, g, i, false, rate);
      for (int m = 0; m < e->stages; m++)
        *side++ = rate[m];
    }
  }
}

/* The components past the state, once its increments are known. */
static MADG_KERNEL(void, integrate_rest, (element * e, double h, int goal),
                   (e, h, goal)) {
  const madg_layout *layout = e->sweep->layout;
  for (int i = layout->n; i < layout->size; i++) {
    double *z =
        e->increments + (ptrdiff_t)e->width * madg_slot(layout, goal, i);
    double rate[MADG_MAX_WIDTH];
    rate_of(e, h, goal, i, true, rate);
    for (int v = 0; v < e->width; v += MADG_LANES) {
      madg_vector sum = {0};
      for (int c = 0; c < e->stages; c++)
        sum += MADG_READ(e->scheme->a[c] + v) * rate[c];
      MADG_WRITE(z + v) = sum;
    }
  }
}

static bool factor_and_solve(element *e) {
  const madg_lapack_int goals = e->sweep->layout->goals;
  madg_lapack_int info = 0;
  e->sweep->work->factorisations++;
  if (e->banded)
    dgbtrf_(&e->order, &e->order, &e->half_band, &e->half_band, e->matrix,
            &e->leading, e->pivots, &info);
  else
    dgetrf_(&e->order, &e->order, e->matrix, &e->leading, e->pivots, &info);
  if (info != 0)
    return false;
  if (e->banded)
    dgbtrs_("N", &e->order, &e->half_band, &e->half_band, &goals, e->matrix,
            &e->leading, e->pivots, e->unknowns, &e->order, &info, 1);
  else
    dgetrs_("N", &e->order, &goals, e->matrix, &e->leading, e->pivots,
            e->unknowns, &e->order, &info, 1);
  return true;
}

static bool find_increments(element *e, double h) {
  const madg_layout *layout = e->sweep->layout;
  assemble(e, h);
  set_right_sides(e, h);
  if (!factor_and_solve(e))
    return false;
  const double *found = e->unknowns;
  for (int g = 0; g < layout->goals; g++) {
    for (int i = 0; i < layout->n; i++, found += e->stages)
      memcpy(e->increments + (ptrdiff_t)e->width * madg_slot(layout, g, i),
             found, (size_t)e->stages * sizeof *found);
    integrate_rest(e, h, g);
  }
  return true;
}

/* The last Legendre coefficient of the element, over the error allowed. The
   error itself is of the next order, so this is on the safe side. */
static double worst_error(const element *e) {
  const madg_sweep *sweep = e->sweep;
  const int s = e->stages;
  double worst = 0;
  for (ptrdiff_t k = 0; k < sweep->slots; k++) {
    const double *z = e->increments + k * e->width;
    double last = 0;
    for (int m = 0; m < s; m++)
      last += e->scheme->legendre_slope[m][s - 1] * z[m];
    const double size = madg_max(fabs(sweep->phi[k] + z[s - 1]), fabs(z[0]));
    const double error = fabs(last) / (4 * s - 2) /
                         madg_max(sweep->tolerance * size, sweep->allowed[k]);
    if (!isfinite(error))
      return INFINITY;
    worst = madg_max(error, worst);
  }
  return worst;
}

static madg_status keep(element *e, double t0, double t1) {
  madg_sweep *sweep = e->sweep;
  const int s = e->stages;
  double *values = NULL;
  if (sweep->forgets)
    madg_solution_truncate(sweep->solution, 0);
  MADG_TRY(madg_solution_append(sweep->solution, t0, t1, 0, e->scheme->method,
                                e->slots, sweep->slots, &values));
  for (ptrdiff_t k = 0; k < sweep->slots; k++, values += s + 1) {
    values[0] = sweep->phi[k];
    memcpy(values + 1, e->increments + k * e->width,
           (size_t)s * sizeof *values);
    sweep->phi[k] += values[s];
  }
  return MADG_OK;
}

/* Advance from t to end in equal steps of at most *proposed. */
static madg_status cross_element(element *e, double t, double end,
                                 double *proposed) {
  madg_sweep *sweep = e->sweep;
  /* Time cannot resolve a faster transient, and dG damps it correctly. */
  const double shortest = fmax(SHORTEST_STEP * fabs(t), LEAST_DIVISOR);
  while (t != end) {
    const double parts = ceil(fabs(end - t) / fmax(*proposed, shortest));
    const double next = parts <= 1 ? end : t + (end - t) / parts;
    MADG_TRY(madg_primal_poll(sweep->primal));
    MADG_TRY(evaluate(e, t, next - t));
    madg_sweep_allow(sweep, t, sweep->phi);
    const double worst =
        find_increments(e, next - t) ? worst_error(e) : INFINITY;
    const bool forced = *proposed <= shortest;
    const double change =
        STEP_SAFETY * pow(madg_max(worst, DBL_MIN), -1.0 / e->stages);
    if (worst <= 1 || (forced && isfinite(worst))) {
      MADG_TRY(keep(e, t, next));
      *proposed =
          fabs(next - t) * fmin(fmax(change, STEP_SAFETY), MOST_STEP_GROWTH);
      t = next;
    } else if (forced) {
      return MADG_NOT_FINITE;
    } else {
      sweep->work->failures++;
      const bool lost = worst * sweep->tolerance > TRANSIENT_ERROR;
      *proposed = fabs(next - t) * (lost ? BLIND_STEP_CUT : change);
    }
  }
  return MADG_OK;
}

/* The end of the next step from t: the start of an element of the primal. A few
 * are joined if that leaves the error far below the tolerance. */
static double next_end(const madg_sweep *sweep, double t, double end,
                       double proposed) {
  const madg_path *path = &sweep->primal->path;
  const int most =
      sweep->stages <= JOINABLE_STAGES && isfinite(proposed) ? MOST_JOINED : 1;
  double next = t;
  for (int joined = 0; joined < most && next != end; joined++) {
    const double start = madg_leaf_at(path, next)->t0;
    if (joined > 0 && fabs(t - start) > JOINED_SHARE * proposed)
      break;
    next = madg_precedes(path, start, end) ? end : start;
  }
  return next;
}

static madg_status cross_all(element *e, double t, double end) {
  double proposed = INFINITY;
  while (t != end) {
    const double next = next_end(e->sweep, t, end, proposed);
    MADG_TRY(cross_element(e, t, next, &proposed));
    t = next;
  }
  return MADG_OK;
}

madg_status madg_sweep_directly(madg_sweep *sweep, bool banded, double t,
                                double end) {
  madg_memory scratch = madg_memory_within(sweep->primal->memory);
  element e;
  madg_status status = open_element(&e, sweep, banded, &scratch);
  if (status == MADG_OK)
    status = cross_all(&e, t, end);
  madg_release_all(&scratch);
  return status;
}
