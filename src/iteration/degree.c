#include "degree.h"

#include "tuning.h"

#include <math.h>

/* The largest sizes of four Legendre terms, in errors allowed. */
static MADG_KERNEL(void, measure_terms,
                   (const madg_slab *slab, const madg_group *group, int first,
                    double *sizes),
                   (slab, group, first, sizes)) {
  const madg_scheme *scheme = group->scheme;
  madg_vector largest = {0};
  for (int j = 0; j < group->set->count; j++) {
    const double *z = madg_lanes(slab, group->increments, j);
    madg_vector terms = {0};
    for (int m = 0; m < scheme->stages; m++)
      terms += MADG_READ(scheme->legendre_slope[m] + first) * z[m];
    terms = MADG_ABS(terms) / madg_allowed(slab, group, j);
    largest = MADG_MAX(terms, largest);
  }
  MADG_WRITE(sizes) = largest;
}

/* The step that accuracy allows, over the one at which the first Legendre term
   that a scheme lacks has this size. */
static double accurate_step(const madg_scheme *scheme, double term) {
  return aimed_share * pow(scheme->error_constant * term + DBL_MIN,
                           -1.0 / (scheme->stages + 1));
}

/* Whether a switch or MaxStep ends a step, which would be no longer with
   another degree. */
static bool is_held(const madg_slab *slab, const madg_group *group) {
  return group->flipped ||
         slab->setup.max_step < growing_step * madg_length(group);
}

/* The step that the other degree could take, over that of the group. */
static double other_step(const madg_slab *slab, const madg_group *group,
                         const madg_scheme *other, madg_degree_terms terms) {
  const bool rising = other->stages > group->scheme->stages;
  double sizes[MADG_LANES];
  measure_terms(slab, group, rising ? 0 : MADG_LOW_STAGES, sizes);
  const double fall = (sizes[2] + sizes[3]) / (sizes[1] + sizes[2] + DBL_MIN);
  const double low = accurate_step(
      rising ? group->scheme : other,
      terms.harshness * (rising ? sizes[3] * fall : sizes[0] + sizes[1]));
  /* What else keeps a step so short, as seeds do, may depend on the degree. */
  if (!rising && low > growing_step && !is_held(slab, group))
    return 0;
  /* What keeps a step shorter than accuracy asks would do so at any degree. */
  const double accurate =
      rising
          ? accurate_step(other, sizes[3] * pow(fall, MADG_HIGH_STAGES - 3)) /
                madg_max(low, 1)
          : low;
  return madg_min(accurate,
                  madg_min(terms.limit * group->scheme->radius / other->radius,
                           slab->setup.max_step) /
                      madg_length(group));
}

/* A step that is still growing does not show what its degree can do. */
static bool is_growing(const madg_slab *slab, const madg_group *group,
                       double limit) {
  return !group->flipped &&
         madg_min(madg_min(slab->rhs.statistics->next_step, limit),
                  slab->setup.max_step) > growing_step * madg_length(group);
}

static void change(madg_degree *degree, int stages) {
  degree->changes += stages != degree->stages;
  degree->stages = stages;
  degree->evidence = 0;
}

/* The price as it has been seen, where that is lower than usual: an iteration
   may converge at once. */
static double price_of(const madg_degree *degree, double usual) {
  const double seen = degree->slab_work[1] / degree->slab_work[0];
  return seen > 0 && seen < usual ? madg_max(seen, least_degree_price) : usual;
}

void madg_degree_review(madg_degree *degree, madg_slab *slab,
                        const madg_group *group, madg_degree_terms terms) {
  const double work = slab->rhs.work - degree->work;
  degree->work = slab->rhs.work;
  /* The forecast of splits is made for the first degree. */
  if (group->split) {
    change(degree, degree->first);
    return;
  }
  const bool rising = degree->stages == MADG_LOW_STAGES;
  double *average = &degree->slab_work[!rising];
  *average += (*average > 0 ? slab_work_weight : 1) * (work - *average);
  terms.price = price_of(degree, terms.price);
  const int others = rising ? MADG_HIGH_STAGES : MADG_LOW_STAGES;
  if (group->scheme->stages != degree->stages ||
      (rising && degree->first == MADG_LOW_STAGES &&
       slab->setup.n > MOST_RAISED_ROWS) ||
      slab->rhs.statistics->slabs % DEGREE_PERIOD != 0 ||
      is_growing(slab, group, terms.limit))
    return;
  const double step =
      rising && is_held(slab, group)
          ? 0
          : other_step(slab, group,
                       madg_scheme_of((madg_method){MADG_CG, others}), terms);
  const double gain =
      step * degree_caution * (rising ? 1 / terms.price : terms.price);
  degree->evidence =
      madg_max(degree->evidence + log2(madg_min(madg_max(gain, 0.5), 2)), 0);
  if (degree->evidence > degree_evidence * (1 + degree->changes))
    change(degree, others);
}
