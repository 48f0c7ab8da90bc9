#include "factors.h"

#include "../base/rows.h"
#include "tuning.h"

#include <math.h>

_Static_assert((int)MADG_MOST_SLOTS >= MADG_MAX_WIDTH,
               "each stage may have a shift of its own");

madg_factors *madg_factors_create(madg_derivatives *source) {
  madg_factors *factors = MADG_NEW(source->slab->memory, madg_factors, 1);
  if (factors)
    factors->source = source;
  return factors;
}

static void drop_linear(madg_factors *factors) {
  madg_linear_destroy(factors->linear);
  madg_pattern_release(&factors->diagonal_pattern,
                       factors->source->slab->memory);
  factors->linear = NULL;
  factors->step = 0;
}

void madg_factors_destroy(madg_factors *factors) {
  if (!factors)
    return;
  madg_memory *memory = factors->source->slab->memory;
  drop_linear(factors);
  madg_matrix_release(&factors->matrix, memory);
  madg_release(memory, factors->places);
  madg_release(memory, factors->sides);
  madg_release(memory, factors);
}

static madg_status fit_region(madg_factors *factors, const madg_group *group) {
  madg_slab *slab = factors->source->slab;
  const bool failed = factors->matrix.products &&
                      !factors->source->products_failed &&
                      madg_matrix_free_has_failed(factors->matrix.products);
  factors->source->products_failed |= failed;
  if (factors->matrix.of == group->region->serial && !failed)
    return MADG_OK;
  drop_linear(factors);
  factors->evaluated = false;
  factors->rate = 1;
  const int n = group->region->set.count;
  MADG_RESERVE(slab->memory, int, factors->places, n);
  MADG_RESERVE(slab->memory, double, factors->sides,
               (ptrdiff_t)n * slab->setup.width);
  if (slab->memory->exhausted)
    return MADG_NO_MEMORY;
  return madg_matrix_shape(factors->source, group->region, group->t0,
                           &factors->matrix);
}

static void fit_places(madg_factors *factors, const madg_group *group) {
  const int64_t of =
      group->split ? group->split->fast.serial : group->region->serial;
  if (factors->places_of == of)
    return;
  factors->places_of = of;
  /* One split is much like the last at its depth, and so is one leaf. */
  if (factors->of_split != (group->split != NULL))
    factors->radius_age = 0;
  factors->of_split = group->split != NULL;
  const int *all = group->region->set.rows;
  for (int j = 0, place = 0; j < group->set->count; j++) {
    while (all[place] != group->set->rows[j])
      place++;
    factors->places[j] = place;
  }
}

/* The constraints of a DAE are solved to their rounding errors, and so need all
   digits. */
static bool may_part(const madg_slab *slab) {
  return !slab->rhs.system->index;
}

static madg_status fit_linear(madg_factors *factors, bool diagonal, int slots) {
  madg_slab *slab = factors->source->slab;
  if (factors->linear && factors->diagonal == diagonal &&
      factors->slots >= slots)
    return MADG_OK;
  drop_linear(factors);
  const int n = factors->matrix.pattern.n;
  if (diagonal) {
    ptrdiff_t *start = MADG_NEW(slab->memory, ptrdiff_t, n + 1);
    int *column = MADG_NEW(slab->memory, int, n);
    factors->diagonal_pattern = (madg_pattern){n, start, column};
    if (slab->memory->exhausted)
      return MADG_NO_MEMORY;
    for (int j = 0; j < n; j++)
      start[j + 1] = (column[j] = j) + 1;
  }
  factors->diagonal = diagonal;
  factors->slots = slots;
  return madg_linear_create(
      diagonal ? &factors->diagonal_pattern : &factors->matrix.pattern, slots,
      may_part(slab) && !factors->matrix.products,
      slab->setup.settings->sparse_lu, slab->memory, &factors->linear);
}

static madg_status evaluate(madg_factors *factors, const madg_group *group,
                            bool at_start) {
  MADG_TRY(
      madg_matrix_evaluate(factors->source, group, at_start, &factors->matrix));
  factors->evaluated = true;
  factors->evaluated_from = group->t0;
  factors->evaluated_to = group->t1;
  factors->step = 0;
  factors->radius_age %= RADIUS_LIFE;
  return MADG_OK;
}

static double typical_shift(const madg_group *group) {
  return 1 / (group->scheme->radius * (group->t1 - group->t0));
}

static bool diagonal_suffices(const madg_group *group,
                              const madg_matrix *matrix) {
  const int n = matrix->pattern.n;
  return !matrix->mass && n > DIAGONAL_ROWS &&
         matrix->pattern.start[n] > DIAGONAL_ROW_ENTRIES * (ptrdiff_t)n &&
         madg_matrix_coupling(matrix, typical_shift(group)) < diagonal_rate;
}

static double hidden_by_diagonal(const madg_group *group,
                                 const madg_matrix *matrix) {
  const double shift = typical_shift(group);
  double largest = 0;
  for (int j = 0; j < matrix->pattern.n; j++)
    largest = madg_max(fabs(matrix->diagonal[j] / shift), largest);
  return 1 /
         madg_max(1 - madg_matrix_coupling(matrix, shift), 1 / (1 + largest));
}

static madg_status factor(madg_factors *factors, madg_group *group,
                          bool diagonal) {
  madg_slab *slab = factors->source->slab;
  const madg_decoupling *d = factors->decoupling;
  const madg_matrix *matrix = &factors->matrix;
  const double h = group->t1 - group->t0;
  MADG_TRY(fit_linear(factors, diagonal, d->shift_count));
  factors->step = 0;
  factors->hidden = diagonal ? hidden_by_diagonal(group, matrix) : 1;
  double shifts[MADG_MOST_SLOTS][2];
  for (int s = 0; s < d->shift_count; s++) {
    slab->rhs.statistics->factorisations++;
    slab->rhs.work += madg_linear_cost_of(factors->linear).factor;
    group->factoring += madg_linear_cost_of(factors->linear).factor;
    shifts[s][0] = d->shifts[s].real / h;
    shifts[s][1] = d->shifts[s].imaginary / h;
  }
  MADG_TRY(
      madg_linear_factor_all(factors->linear, slab->rhs.system->team,
                             diagonal ? matrix->diagonal : matrix->jacobian,
                             matrix->mass, d->shift_count, shifts));
  MADG_TRY(madg_poll(&slab->rhs));
  factors->step = h;
  return MADG_OK;
}

/* The work of one factorisation, and of one Jacobian, in iterations. */
static void prices(const madg_factors *factors, const madg_group *group,
                   double *factoring, double *evaluating) {
  const madg_slab *slab = factors->source->slab;
  const madg_linear_cost cost = madg_linear_cost_of(factors->linear);
  const double iteration =
      factors->slots * cost.solve +
      madg_evaluation_work(&slab->rhs, group->region->set.count,
                           slab->setup.width);
  *factoring = factors->slots * cost.factor / iteration;
  *evaluating =
      madg_matrix_work(slab->rhs.system, &factors->matrix) / iteration;
}

/* Decide what to redo. */
static void review(const madg_factors *factors, const madg_group *group,
                   bool *evaluating, bool *factoring) {
  const madg_system *system = factors->source->slab->rhs.system;
  double factor_price = 0;
  double evaluation_price = 0;
  prices(factors, group, &factor_price, &evaluation_price);
  const double mismatch = fabs((group->t1 - group->t0) / factors->step - 1);
  *factoring =
      mismatch >
      madg_min(most_mismatch, factor_price / mismatch_iterations) + 1e-9;
  const double price = evaluation_price + (*factoring ? 0 : factor_price);
  *evaluating = !system->linear || system->mass_varies;
  *evaluating &=
      !madg_factors_fresh(factors, group) &&
      factors->rate > madg_min(most_stale_rate, price / rate_iterations);
}

madg_status madg_factors_prepare(madg_factors *factors, madg_group *group,
                                 madg_refresh refresh, double *radius) {
  madg_slab *slab = factors->source->slab;
  const madg_status shaped = fit_region(factors, group);
  slab->rhs.statistics->lacks_jacobian = shaped == MADG_RETRY;
  MADG_TRY(shaped == MADG_RETRY ? MADG_NO_MEMORY : shaped);
  fit_places(factors, group);
  if (factors->matrix.products)
    madg_matrix_free_weigh(factors->matrix.products, group);
  if (!factors->decoupling || factors->decoupling->scheme != group->scheme) {
    factors->step = 0;
    factors->decoupling = madg_decoupling_of(group->scheme, may_part(slab));
    if (!factors->decoupling)
      return MADG_NO_CONVERGENCE;
  }
  bool evaluating = !factors->evaluated || refresh != MADG_REUSE;
  bool factoring = true;
  if (!evaluating && factors->step != 0)
    review(factors, group, &evaluating, &factoring);
  if (evaluating)
    MADG_TRY(evaluate(factors, group, refresh == MADG_AT_START));

  const madg_iteration asked = slab->setup.settings->iteration;
  const bool automatic = asked == MADG_AUTO_ITERATION && !factors->matrix.mass;
  if (automatic && (factors->radius_age == 0 || evaluating) &&
      factors->radius_age++ == 0)
    MADG_TRY(madg_matrix_radius(&factors->matrix, factors->places,
                                group->set->count, &slab->arena, radius));
  if (evaluating || factoring)
    MADG_TRY(factor(factors, group,
                    automatic
                        ? refresh == MADG_REUSE &&
                              diagonal_suffices(group, &factors->matrix)
                        : asked == MADG_DIAGONAL && !factors->matrix.mass));
  group->iteration = factors->diagonal ? MADG_DIAGONAL : MADG_NEWTON;
  group->linear = factors->matrix.products
                      ? MADG_LINEAR_KRYLOV
                      : madg_linear_kind_of(factors->linear);
  return MADG_OK;
}

static void count_solves(const madg_factors *factors, int count) {
  madg_rhs *rhs = &factors->source->slab->rhs;
  rhs->statistics->solves += count;
  rhs->work += count * madg_linear_cost_of(factors->linear).solve;
}

/* The real and the imaginary side of a shift. */
static void find_sides(const madg_factors *factors, int shift,
                       double *parts[2]) {
  const madg_shift *s = &factors->decoupling->shifts[shift];
  const ptrdiff_t n = factors->matrix.pattern.n;
  parts[0] = factors->sides + s->first * n;
  parts[1] = s->imaginary != 0 ? parts[0] + n : NULL;
}

static madg_status solve_shift(madg_factors *factors, int shift,
                               double reduction) {
  const madg_shift *s = &factors->decoupling->shifts[shift];
  double *parts[2];
  find_sides(factors, shift, parts);
  return factors->matrix.products
             ? madg_matrix_free_solve(factors->matrix.products, factors->linear,
                                      shift, s->real / factors->step,
                                      s->imaginary / factors->step, reduction,
                                      parts[0])
             : madg_linear_solve(factors->linear, shift, parts[0], parts[1]);
}

madg_status madg_factors_solve(madg_factors *factors, int shift) {
  count_solves(factors, 1);
  return solve_shift(factors, shift, MADG_REDUCTION);
}

madg_status madg_factors_solve_first(madg_factors *factors, int count,
                                     double reduction) {
  const madg_slab *slab = factors->source->slab;
  count_solves(factors, count);
  if (factors->in_lanes)
    return madg_linear_solve_lanes(factors->linear, count, factors->sides,
                                   slab->setup.width, reduction);
  if (factors->matrix.products || count == 1) {
    for (int s = 0; s < count; s++)
      MADG_TRY(solve_shift(factors, s, reduction));
    return MADG_OK;
  }
  double *sides[MADG_MOST_SLOTS][2];
  for (int s = 0; s < count; s++)
    find_sides(factors, s, sides[s]);
  return madg_linear_solve_all(factors->linear, slab->rhs.system->team, count,
                               sides);
}

madg_status madg_factors_work(madg_factors *factors, const madg_group *group,
                              madg_linear_cost *work) {
  const madg_slab *slab = factors->source->slab;
  MADG_TRY(fit_region(factors, group));
  if (!factors->linear)
    MADG_TRY(fit_linear(factors, false, (slab->setup.default_stages + 1) / 2));
  *work = madg_linear_cost_of(factors->linear);
  work->factor = factors->slots * work->factor +
                 madg_matrix_work(slab->rhs.system, &factors->matrix);
  if (factors->matrix.products)
    work->solve += madg_matrix_free_work(factors->matrix.products);
  work->solve *= factors->slots;
  return MADG_OK;
}

double madg_factors_favoured_step(const madg_factors *factors,
                                  const madg_group *group, bool split,
                                  double length) {
  if (!factors || factors->step == 0 ||
      factors->matrix.of != group->region->serial)
    return length;
  double price = 0;
  double unused = 0;
  prices(factors, group, &price, &unused);
  const double cost = madg_min(price / holding_iterations, most_held);
  const double held = fabs(factors->step);
  if (cost < least_held || length > held * (1 + cost))
    return length;
  /* Stopping short of a switch would leave a sliver, which spoils the variables
     of a higher index. */
  if (length < held && factors->source->mass.constraints.highest > 1)
    return length;
  return length >= (split ? 1 / (1 + cost) : held_share) * held
             ? held
             : length / (1 + cost / shrinking_parts);
}

double madg_factors_decay(const madg_factors *factors, const madg_group *group,
                          int row) {
  const madg_row_list *all = &group->region->set;
  if (!madg_is_implicit(group->iteration) || !factors || !factors->evaluated ||
      factors->matrix.of != group->region->serial)
    return 0;
  const int place = madg_place_of(row, all->rows, all->count);
  return madg_max(-factors->source->slab->setup.direction *
                      factors->matrix.diagonal[place],
                  0);
}
