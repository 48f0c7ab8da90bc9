#include "forecast.h"

#include "../base/lanes.h"
#include "tuning.h"

#include <math.h>

typedef struct {
  int count;
  double members[BINS]; /* in this bin and those below */
  double step[BINS]; /* the shortest proposed in this bin, or its lower edge */
} histogram;

static void count_steps(const madg_prospect *prospect, histogram *h) {
  const madg_row_list *all = &prospect->region->set;
  const double least = prospect->least;
  const double held = prospect->reserve;
  int members[BINS] = {0};
  double lowest[BINS];
  const double most =
      madg_min(prospect->most + held, least + (BINS - 0.5) / BINS_PER_OCTAVE);
  h->count = 1 + (int)((most - least) * BINS_PER_OCTAVE);
  for (int b = 0; b < h->count; b++)
    lowest[b] = most;
  /* Neighbours mostly share a bin, and would wait for each other's stores. */
  for (int j = 0; j < all->count;) {
    const int first = j;
    double low = madg_min(prospect->proposed[all->rows[j]], most);
    const int b = (int)((low - least) * BINS_PER_OCTAVE);
    while (++j < all->count) {
      const double proposed = madg_min(prospect->proposed[all->rows[j]], most);
      if ((int)((proposed - least) * BINS_PER_OCTAVE) != b)
        break;
      low = madg_min(proposed, low);
    }
    members[b] += j - first;
    lowest[b] = madg_min(low, lowest[b]);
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

/* By dynamic programming over the sets of the shortest steps. Costs are
   elements per unit of time. */
static double cheapest_length(const madg_experience *experience,
                              const madg_prospect *prospect, const histogram *h,
                              double own_cost) {
  const bool asked = prospect->asked;
  const double overhead =
      asked && h->members[h->count - 1] < overhead_components ? 0 : 1;
  const bool opening = prospect->region->depth == 0 && !experience->splitting;
  const double worth = asked ? longer_worth : opening ? slab_worth : node_worth;
  const double shortest = madg_min(h->step[0], prospect->leaf_limit);
  double cost[BINS];
  double best = 0;
  for (int b = 0; b < h->count; b++) {
    const bool top = b + 1 == h->count;
    const double own = asked ? 1 : top ? own_cost : usual_own_cost;
    const double fast = asked ? 1
                        : top ? experience->fast_cost
                              : usual_fast_cost;
    cost[b] = (h->members[b] + overhead * leaf_overhead) / shortest;
    for (int j = 1; j <= b; j++) {
      const double length = h->step[j];
      if (length < least_step_ratio * h->step[0])
        continue;
      const double split =
          own * (h->members[b] + overhead * split_overhead) / length +
          fast * (cost[j - 1] +
                  overhead * madg_buffer_size(&experience->buffer, length) /
                      shortest);
      if (split < (top && best == 0 ? worth : longer_worth) * cost[b]) {
        cost[b] = split;
        best = top ? length : best;
      }
    }
  }
  return best;
}

double madg_forecast_length(const madg_experience *experience,
                            const madg_prospect *prospect, bool implicit) {
  histogram h = {0};
  count_steps(prospect, &h);
  return cheapest_length(experience, prospect, &h,
                         experience->own_cost[implicit]);
}

static void blend(double *average, double value, double weight) {
  *average += weight * (value - *average);
}

void madg_forecast_learn(madg_experience *experience, double *leaf_work,
                         const madg_group *group, const madg_effort *effort) {
  const double count = group->region->set.count;
  const double weight =
      experience->splitting ? split_weight : first_split_weight;
  experience->splitting = group->split != NULL;
  if (!group->split) {
    blend(leaf_work, effort->own / (count + leaf_overhead),
          *leaf_work > 0 ? leaf_weight : 1);
    /* Bad experience fades, so that splitting is tried again, but more slowly
     * each time that it does not pay. */
    blend(&experience->own_cost[0], usual_own_cost, experience->fading);
    blend(&experience->own_cost[1], usual_own_cost, experience->fading / 2);
    blend(&experience->fast_cost, usual_fast_cost, experience->fading);
    madg_buffer_fade(&experience->buffer);
    return;
  }
  if (*leaf_work == 0)
    return;
  blend(&experience->own_cost[madg_is_implicit(group->iteration)],
        (effort->own - factoring_reused * group->factoring) /
            (count + split_overhead) / *leaf_work,
        weight);
  blend(&experience->fast_cost,
        madg_min(effort->children / effort->first_sweep, most_fast_cost),
        weight);
  const bool paid = effort->own + effort->children <
                    node_worth * madg_child_count(group) * count * *leaf_work;
  experience->fading = paid ? quickest_fading : experience->fading / 2;
}

void madg_experience_start(madg_experience *experience) {
  *experience = (madg_experience){.own_cost = {usual_own_cost, usual_own_cost},
                                  .fast_cost = usual_fast_cost,
                                  .fading = quickest_fading};
}
