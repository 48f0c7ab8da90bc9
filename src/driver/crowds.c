#include "crowds.h"

#include "tuning.h"

#include <math.h>

/* The algebraic variables of a DAE must be restarted at each switch. */
static bool is_open(const madg_crowds *crowds) {
  const madg_setup *setup = &crowds->slab->setup;
  const madg_system *system = crowds->slab->rhs.system;
  return system->switch_count > 0 && system->switching->crowd_count > 0 &&
         setup->settings->crowds != MADG_NO_CROWDS && setup->adaptive &&
         !system->index;
}

void madg_crowds_restart(madg_crowds *crowds, double t) {
  crowds->work = crowds->slab->rhs.work;
  for (int k = 0; k < MADG_MOST_CROWDS; k++)
    crowds->each[k] = (madg_crowd){.since = t};
}

unsigned int madg_crowds_count(madg_crowds *crowds, const madg_group *group,
                               const int *ids, int count) {
  if (!is_open(crowds))
    return 0;
  const madg_system *system = crowds->slab->rhs.system;
  const madg_switching *switching = system->switching;
  const bool jumps = crowds->slab->setup.settings->crowds == MADG_ALL_CROWDS;
  unsigned int bits = 0;
  for (int j = 0; j < count; j++)
    if (switching->crowd[ids[j]] >= 0 &&
        (jumps || switching->kinds[ids[j]] & MADG_SWITCH_KINK))
      bits |= 1U << switching->crowd[ids[j]];
  const double share = (double)group->region->set.count / system->n;
  bool wanted = false;
  for (int k = 0; bits >> k; k++)
    if (bits >> k & 1) {
      const int flips = crowds->each[k].flips++;
      crowds->each[k].work +=
          dearest_flip * share * madg_plain_work(crowds->slab);
      wanted |= flips < SAMPLED_FLIPS || flips % SAMPLED_FLIPS == 0;
    }
  return wanted ? bits : 0;
}

void madg_crowds_weigh(madg_crowds *crowds, unsigned int bits,
                       const madg_height *height) {
  const double bend =
      height->earlier > 2 * height->now ? height->earlier / height->lag : 0;
  const double pace =
      madg_max(height->now / passed_jump, sqrt(bend / passed_kink));
  for (int k = 0; bits >> k; k++)
    if (bits >> k & 1)
      crowds->each[k].pace = madg_max(crowds->each[k].pace, pace);
}

/* Add a slab in which locating cost so many plain steps, and tell whether the
   debt is now too large. */
static bool charge(madg_crowds *crowds, madg_crowd *crowd,
                   const madg_group *top, double cost, double *pace) {
  const double natural = madg_max(top->natural, madg_length(top));
  const double time = fabs(top->t1 - crowd->since);
  const double rival = locating_worth * madg_min(time * crowd->pace,
                                                 highest_jump * crowd->flips);
  const double loss = cost - madg_max(rival, locating_worth * time / natural);
  const double saved =
      loss > 0 ? -madg_min(loss, crowds->savings) : madg_max(rival - cost, 0);
  crowds->savings = madg_min(crowds->savings + saved, most_savings);
  const double debt = crowd->debt + loss + madg_min(saved, 0);
  const double all_time = crowd->time + time;
  const double steps = crowd->steps + time * crowd->pace;
  *pace = steps / all_time;
  *crowd = debt > 0 && debt <= most_crowd_debt
               ? (madg_crowd){0, 0, 0, top->t1, debt, all_time, steps}
               : (madg_crowd){.since = top->t1};
  return debt > most_crowd_debt;
}

unsigned int madg_crowds_settle(madg_crowds *crowds, const madg_group *top,
                                double paces[MADG_MOST_CROWDS]) {
  if (!is_open(crowds))
    return 0;
  const madg_rhs *rhs = &crowds->slab->rhs;
  const int count = rhs->system->switching->crowd_count;
  const double spent = rhs->work - crowds->work;
  crowds->work = rhs->work;
  double most = 0;
  for (int k = 0; k < count; k++)
    most += crowds->each[k].work;
  unsigned int dear = 0;
  for (int k = 0; k < count; k++) {
    madg_crowd *crowd = &crowds->each[k];
    if (crowd->flips == 0)
      continue;
    const double work =
        crowd->work * madg_min(spent / most, 1) + flip_work * crowd->flips;
    if (charge(crowds, crowd, top, work / madg_plain_work(crowds->slab),
               &paces[k]))
      dear |= 1U << k;
  }
  return dear;
}
