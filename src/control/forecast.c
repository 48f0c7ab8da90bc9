#include "forecast.h"

#include "../slab/group.h"
#include "margin.h"

#include <math.h>

/* Steps are counted in bins half an octave wide, from the shortest up. */
enum { BINS = 32, BINS_PER_OCTAVE = 2 };

/* The fixed cost of a leaf, and of a node with children, in elements. */
static const double leaf_overhead = 10;
static const double split_overhead = 40;

/* What a slow element and the sweeps over the children are taken to cost, until
   they have been seen. */
static const double usual_own_cost = 1.5;
static const double usual_fast_cost = 1.5;
static const double quickest_fading = 0.02;

/* The octaves by which a slow element is shorter than its component wants. Its
   error inside is read by the fast components, so unlike that of a leaf it does
   not cancel: it is kept 4 times below the tolerance behind a margin, and 100
   times where the coupling is too dense for one. */
double madg_reserve_octaves(const madg_stepper *st, int row) {
  const int degree = madg_method_of(st, row).degree;
  return (st->dense ? 6.6 : 2) /
         (1 + (degree < 1 ? st->default_stages : degree));
}

typedef struct {
  int count;
  double members[BINS]; /* in this bin and those below */
  double step[BINS];    /* the shortest wanted in this bin, or its lower edge */
} histogram;

static void count_steps(const madg_stepper *st, const madg_set *all,
                        double least, double most, histogram *h) {
  int members[BINS] = {0};
  double lowest[BINS];
  const double held = madg_reserve_octaves(st, all->rows[0]);
  most = madg_min(most + held, least + (BINS - 0.5) / BINS_PER_OCTAVE);
  h->count = 1 + (int)((most - least) * BINS_PER_OCTAVE);
  for (int b = 0; b < h->count; b++)
    lowest[b] = most;
  for (int j = 0; j < all->count; j++) {
    const double wanted = madg_min(st->wanted[all->rows[j]], most);
    const int b = (int)((wanted - least) * BINS_PER_OCTAVE);
    members[b]++;
    lowest[b] = madg_min(wanted, lowest[b]);
  }
  for (int b = 0; b < h->count; b++) {
    h->members[b] = members[b] + (b ? h->members[b - 1] : 0);
    h->step[b] =
        exp2((members[b] ? lowest[b] : least + (double)b / BINS_PER_OCTAVE) -
             (b ? held : 0));
    if (members[b] > 0 && h->members[b] == all->count)
      h->count = b + 1;
  }
}

/* The length, up to longest, that makes the cheapest slab, by dynamic
   programming over the sets of the shortest steps; 0 for one step for all.
   Costs are elements per unit of time. When individual steps are asked for, any
   saving in elements will do. */
static double cheapest_length(const madg_stepper *st, const madg_level *level,
                              const histogram *h, double own_cost,
                              double longest) {
  /* Below this ratio of steps the coupling costs more than is saved. */
  const double least_ratio = 2;
  const bool asked = st->settings->stepping == MADG_STEPS_INDIVIDUAL;
  const double overhead =
      asked && h->members[h->count - 1] < 4 * split_overhead ? 0 : 1;
  /* One step for all gives most components more accuracy than they asked for,
     so at equal error a slab must save half the work to be worth having. */
  const double worth = asked ? 0.95 : level == st->levels[0] ? 0.5 : 0.7;
  /* Fixed-point iteration may hold the leaves below their wish. */
  const madg_strategy *leaves = &level->strategies[MADG_LEAF];
  const double shortest =
      leaves->implicit ? h->step[0] : madg_min(h->step[0], leaves->limit);
  double cost[BINS];
  double best = 0;
  for (int b = 0; b < h->count; b++) {
    const bool top = b + 1 == h->count;
    const double own = asked ? 1 : top ? own_cost : usual_own_cost;
    const double fast = asked ? 1 : top ? level->fast_cost : usual_fast_cost;
    cost[b] = (h->members[b] + overhead * leaf_overhead) / shortest;
    for (int j = 1; j <= b && h->step[j - 1] < longest; j++) {
      const double length = madg_min(h->step[j], longest);
      if (length < least_ratio * h->step[0])
        continue;
      const double split =
          own * (h->members[b] + overhead * split_overhead) / length +
          fast *
              (cost[j - 1] +
               overhead * madg_margin_size(&level->margin, length) / shortest);
      /* A longer slab is riskier, so it has to gain something. */
      if (split < (top && best == 0 ? worth : 0.95) * cost[b]) {
        cost[b] = split;
        best = top ? length : best;
      }
    }
  }
  return best;
}

/* A slab that does not pay with Newton's method may do so without, at the
   length that fixed-point iteration can take. */
double madg_forecast_length(const madg_stepper *st, madg_level *level,
                            const madg_set *all, double least, double most) {
  madg_strategy *strategy = &level->strategies[MADG_PARENT];
  histogram h = {0};
  count_steps(st, all, least, most, &h);
  const double length = cheapest_length(
      st, level, &h, level->own_cost[strategy->implicit], INFINITY);
  if (length > 0 || !strategy->implicit)
    return length;
  const double shorter =
      cheapest_length(st, level, &h, level->own_cost[0], strategy->limit);
  if (shorter > 0) {
    strategy->implicit = false;
    strategy->patience *= 3;
  }
  return shorter;
}

static void blend(double *average, double value, double weight) {
  *average += weight * (value - *average);
}

void madg_forecast_learn(madg_stepper *st, const madg_group *group,
                         const madg_effort *effort) {
  madg_level *level = st->levels[group->depth];
  const double count = group->region->set.count;
  if (!group->split) {
    blend(&st->leaf_work, effort->own / (count + leaf_overhead),
          st->leaf_work > 0 ? 0.2 : 1);
    /* Bad experience fades, so that splitting is tried again, but more slowly
     * each time that it does not pay. */
    blend(&level->own_cost[0], usual_own_cost, level->fading);
    blend(&level->own_cost[1], usual_own_cost, level->fading / 2);
    blend(&level->fast_cost, usual_fast_cost, level->fading);
    level->margin.speed *= 0.98;
    return;
  }
  blend(&level->own_cost[madg_is_implicit(group->iteration)],
        (effort->own - 0.75 * effort->factoring) / (count + split_overhead) /
            st->leaf_work,
        level->splits++ == 0 ? 0.1 : 0.3); /* the first pays for setting up */
  blend(&level->fast_cost, madg_min(effort->children / effort->first_sweep, 6),
        0.3);
  const bool paid = effort->own + effort->children <
                    0.7 * madg_child_count(group) * count * st->leaf_work;
  level->fading = paid ? quickest_fading : level->fading / 2;
  const madg_margin *margin = &level->margin;
  const double taken = log2(madg_length(group));
  int j = margin->count - 1;
  while (j >= 0 && st->wanted[margin->members[j].row] >= taken)
    j--;
  madg_margin_learn(&level->margin, madg_length(group),
                    j < 0 ? 0 : margin->members[j].layer);
}

void madg_forecast_start(madg_level *level) {
  level->own_cost[0] = level->own_cost[1] = usual_own_cost;
  level->fast_cost = usual_fast_cost;
  level->fading = quickest_fading;
}
