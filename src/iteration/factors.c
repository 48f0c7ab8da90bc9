#include "factors.h"

#include "../base/rows.h"

#include <math.h>

static void drop_linear(madg_stepper *st, madg_factors *factors) {
  madg_linear_destroy(factors->linear);
  madg_pattern_release(&factors->diagonal_pattern, st->memory);
  factors->linear = NULL;
  factors->step = 0;
}

void madg_factors_destroy(madg_stepper *st, madg_factors *factors) {
  if (!factors)
    return;
  drop_linear(st, factors);
  madg_matrix_release(st, &factors->matrix);
  madg_release(st->memory, factors->places);
  madg_release(st->memory, factors->stages);
  madg_release(st->memory, factors);
}

static madg_status fit_region(madg_stepper *st, const madg_group *group) {
  madg_level *level = st->levels[group->depth];
  if (!level->factors)
    level->factors = MADG_NEW(st->memory, madg_factors, 1);
  madg_factors *factors = level->factors;
  if (!factors)
    return MADG_NO_MEMORY;
  if (factors->matrix.of == group->region->serial)
    return MADG_OK;
  drop_linear(st, factors);
  factors->evaluated = false;
  factors->rate = 1;
  const int n = group->region->set.count;
  MADG_RESERVE(st->memory, int, factors->places, n);
  MADG_RESERVE(st->memory, double, factors->stages, (ptrdiff_t)n * st->width);
  if (st->memory->exhausted)
    return MADG_NO_MEMORY;
  return madg_matrix_shape(st, group->region, group->t0, &factors->matrix);
}

static void fit_places(madg_factors *factors, const madg_group *group) {
  const int64_t of =
      group->split ? group->split->fast.serial : group->region->serial;
  if (factors->places_of == of)
    return;
  factors->places_of = of;
  factors->radius_age = 0;
  const int *all = group->region->set.rows;
  for (int j = 0, place = 0; j < group->set->count; j++) {
    while (all[place] != group->set->rows[j])
      place++;
    factors->places[j] = place;
  }
}

static madg_status fit_linear(madg_stepper *st, madg_factors *factors,
                              bool diagonal, int slots) {
  if (factors->linear && factors->diagonal == diagonal &&
      factors->slots >= slots)
    return MADG_OK;
  drop_linear(st, factors);
  const int n = factors->matrix.pattern.n;
  if (diagonal) {
    ptrdiff_t *start = MADG_NEW(st->memory, ptrdiff_t, n + 1);
    int *column = MADG_NEW(st->memory, int, n);
    factors->diagonal_pattern = (madg_pattern){n, start, column};
    if (st->memory->exhausted)
      return MADG_NO_MEMORY;
    for (int j = 0; j < n; j++)
      start[j + 1] = (column[j] = j) + 1;
  }
  factors->diagonal = diagonal;
  factors->slots = slots;
  return madg_linear_create(
      diagonal ? &factors->diagonal_pattern : &factors->matrix.pattern, slots,
      st->settings->sparse_lu, st->memory, &factors->linear);
}

static madg_status evaluate(madg_stepper *st, const madg_group *group,
                            madg_factors *factors, bool at_start) {
  /* The radius only steers the choice of iteration, so it may lag. */
  enum { RADIUS_LIFE = 4 };
  const madg_region *region = group->region;
  const int lane = group->scheme->stages / 2;
  const double tau = at_start ? 0 : group->scheme->node[lane];
  for (int j = 0; j < region->input_count; j++)
    st->point[region->inputs[j].row] =
        madg_lanes(st, st->y, region->inputs[j].row)[at_start ? 0 : lane];
  for (int j = 0; j < region->set.count; j++)
    st->point[region->set.rows[j]] = st->u[region->set.rows[j]];
  for (int j = 0; !at_start && j < group->set->count; j++)
    st->point[group->set->rows[j]] +=
        madg_lanes(st, group->increments, j)[lane];
  MADG_TRY(madg_matrix_evaluate(
      st, region,
      tau == 1 ? group->t1 : group->t0 + tau * (group->t1 - group->t0),
      &factors->matrix));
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

/* Whether the diagonal alone gives fast convergence and saves much. A narrow
   band costs little more, and keeps linear invariants exactly. */
static bool diagonal_suffices(const madg_group *group,
                              const madg_matrix *matrix) {
  const int n = matrix->pattern.n;

  return !matrix->mass && n > 16 &&
         matrix->pattern.start[n] > 4 * (ptrdiff_t)n &&
         madg_matrix_coupling(matrix, typical_shift(group)) < 0.1;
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

static madg_status factor(madg_stepper *st, const madg_group *group,
                          madg_factors *factors, bool diagonal) {
  const madg_decoupling *d = &factors->decoupling;
  const madg_matrix *matrix = &factors->matrix;
  const double h = group->t1 - group->t0;
  MADG_TRY(fit_linear(st, factors, diagonal, d->shift_count));
  factors->step = 0;
  factors->hidden = diagonal ? hidden_by_diagonal(group, matrix) : 1;
  for (int s = 0; s < d->shift_count; s++) {
    st->statistics->factorisations++;
    st->work += madg_linear_cost_of(factors->linear).factor;
    st->levels[group->depth]->factor_work +=
        madg_linear_cost_of(factors->linear).factor;
    MADG_TRY(madg_linear_factor(
        factors->linear, s, diagonal ? matrix->diagonal : matrix->jacobian,
        matrix->mass, d->shifts[s].real / h, d->shifts[s].imaginary / h));
    MADG_TRY(madg_poll(st));
  }
  factors->step = h;
  return MADG_OK;
}

/* The work of one factorisation, and of one Jacobian, in iterations. */
static void prices(const madg_stepper *st, const madg_group *group,
                   const madg_factors *factors, double *factoring,
                   double *evaluating) {
  const madg_linear_cost cost = madg_linear_cost_of(factors->linear);
  const double iteration =
      factors->slots * cost.solve +
      madg_evaluation_work(st, group->region->set.count, st->width);
  *factoring = factors->slots * cost.factor / iteration;
  *evaluating = madg_matrix_work(st, &factors->matrix) / iteration;
}

/* Decide what to redo. A mismatch of m in the step or a rate of m both cost
   about 8 m extra iterations, for this step and the few that follow it. */
static void review(const madg_stepper *st, const madg_group *group,
                   const madg_factors *factors, bool *evaluating,
                   bool *factoring) {
  const double worth = 40;
  double factor_price = 0;
  double evaluation_price = 0;
  prices(st, group, factors, &factor_price, &evaluation_price);
  const double mismatch = fabs((group->t1 - group->t0) / factors->step - 1);
  *factoring = mismatch > madg_min(0.25, factor_price / worth / 4) + 1e-9;
  const double price = evaluation_price + (*factoring ? 0 : factor_price);

  *evaluating = !st->system->linear || st->system->mass_varies;
  *evaluating &= !madg_factors_fresh(factors, group) &&
                 factors->rate > madg_min(0.15, price / worth / 8);
}

madg_status madg_factors_prepare(madg_stepper *st, madg_group *group,
                                 madg_refresh refresh) {
  const madg_status shaped = fit_region(st, group);
  MADG_TRY(shaped == MADG_RETRY ? MADG_NO_MEMORY : shaped);
  madg_level *level = st->levels[group->depth];
  madg_factors *factors = level->factors;
  fit_places(factors, group);
  if (factors->decoupling.scheme != group->scheme) {
    factors->step = 0;
    MADG_TRY(madg_decouple(group->scheme, &factors->decoupling));
  }
  bool evaluating = !factors->evaluated || refresh != MADG_REUSE;
  bool factoring = true;
  if (!evaluating && factors->step != 0)
    review(st, group, factors, &evaluating, &factoring);
  if (evaluating)
    MADG_TRY(evaluate(st, group, factors, refresh == MADG_AT_START));

  const madg_iteration asked = st->settings->iteration;
  const bool automatic = asked == MADG_AUTO_ITERATION && !factors->matrix.mass;
  if (automatic && (factors->radius_age == 0 || evaluating) &&
      factors->radius_age++ == 0)
    madg_strategy_of(st, group)->radius = madg_matrix_radius(
        &factors->matrix, factors->places, group->set->count, factors->stages);
  if (evaluating || factoring)
    MADG_TRY(factor(st, group, factors,
                    automatic
                        ? refresh == MADG_REUSE &&
                              diagonal_suffices(group, &factors->matrix)
                        : asked == MADG_DIAGONAL && !factors->matrix.mass));
  group->iteration = factors->diagonal ? MADG_DIAGONAL : MADG_NEWTON;
  group->linear = madg_linear_kind_of(factors->linear);
  return MADG_OK;
}

madg_status madg_factors_solve(madg_stepper *st, madg_factors *factors,
                               int shift) {
  const madg_shift *s = &factors->decoupling.shifts[shift];
  const ptrdiff_t n = factors->matrix.pattern.n;
  double *real = factors->stages + s->first * n;
  st->statistics->solves++;
  st->work += madg_linear_cost_of(factors->linear).solve;
  return madg_linear_solve(factors->linear, shift, real,
                           s->imaginary != 0 ? real + n : NULL);
}

madg_status madg_factors_work(madg_stepper *st, const madg_group *group,
                              madg_linear_cost *work) {
  MADG_TRY(fit_region(st, group));
  madg_factors *factors = st->levels[group->depth]->factors;
  if (!factors->linear)
    MADG_TRY(fit_linear(st, factors, false, (st->default_stages + 1) / 2));
  *work = madg_linear_cost_of(factors->linear);
  work->factor =
      factors->slots * work->factor + madg_matrix_work(st, &factors->matrix);
  work->solve *= factors->slots;
  return MADG_OK;
}

double madg_factors_favoured_step(const madg_stepper *st,
                                  const madg_group *group, bool split,
                                  double length) {
  const madg_factors *factors = st->levels[group->depth]->factors;
  if (!factors || factors->step == 0 ||
      factors->matrix.of != group->region->serial)
    return length;
  double price = 0;
  double unused = 0;
  prices(st, group, factors, &price, &unused);
  /* Next to the three or so iterations of a step, cheap factors do not count.
     Costly ones are kept until the step can grow by up to 3, and a step that
     must shrink does so by enough to last. */
  const double cost = madg_min(price / 10, 2);
  const double held = fabs(factors->step);
  if (cost < 0.2 || length > held * (1 + cost))
    return length;
  return length >= (split ? 1 / (1 + cost) : 0.95) * held
             ? held
             : length / (1 + cost / 8);
}

double madg_factors_decay(const madg_stepper *st, const madg_group *group,
                          int row) {
  const madg_factors *factors = st->levels[group->depth]->factors;
  const madg_set *all = &group->region->set;
  if (!madg_is_implicit(group->iteration) || !factors || !factors->evaluated ||
      factors->matrix.of != group->region->serial)
    return 0;
  const int place = madg_place_of(row, all->rows, all->count);
  return madg_max(-st->direction * factors->matrix.diagonal[place], 0);
}
