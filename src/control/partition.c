#include "partition.h"

#include "tuning.h"

#include <math.h>

void madg_partition_open(madg_partition *partition, madg_splitter *splitter,
                         madg_controller *controller, madg_iterator *iterator,
                         double t) {
  madg_slab *slab = controller->slab;
  partition->setup = &slab->setup;
  partition->splitter = splitter;
  partition->controller = controller;
  partition->iterator = iterator;
  partition->shared_until = partition->cascade.until = t;
  partition->cascade.failures = 0;
  partition->shunned = partition->last_shunned = 0;
  partition->last_slab = partition->leaf_work = 0;
  partition->instability =
      (madg_instability){.derivatives = &iterator->derivatives};
  partition->rest = (madg_rest){.slab = slab,
                                .splitter = splitter,
                                .instability = &partition->instability};
  madg_deadlines_open(&partition->deadlines, slab);
  madg_labels_open(&partition->labels, &slab->setup, slab->memory);
  for (int depth = 0; depth < MADG_MAX_DEPTH; depth++) {
    madg_experience_start(&partition->levels[depth]);
    partition->refused[depth] = false;
  }
}

void madg_partition_close(madg_partition *partition) {
  const madg_slab *slab = partition->controller->slab;
  for (int depth = 0; depth < slab->depths; depth++)
    madg_buffer_release(&partition->levels[depth].buffer, slab->memory);
  madg_rest_forget(&partition->rest);
  madg_instability_forget(&partition->instability);
  madg_deadlines_close(&partition->deadlines);
  madg_labels_close(&partition->labels, slab->memory);
}

static bool steps_may_differ(const madg_setup *setup,
                             const madg_splitter *splitter) {
  const madg_system *system = splitter->rhs->system;
  const madg_settings *settings = setup->settings;
  if (settings->stepping == MADG_STEPS_SHARED || system->mass_pattern ||
      settings->norm_control || settings->iteration == MADG_STABILIZED ||
      setup->n == 1)
    return false;
  if (!setup->adaptive) {
    int i = 1;
    while (i < setup->n && settings->fixed_step[i] == settings->fixed_step[0])
      i++;
    return i < setup->n;
  }
  if (settings->stepping == MADG_STEPS_INDIVIDUAL)
    return true;
  /* With dense coupling every slow row is integrated over the fast steps, and
     nothing is saved. */
  return system->partial && !splitter->dense && setup->n >= FEWEST_INDIVIDUAL;
}

madg_status madg_partition_revise(madg_partition *partition) {
  madg_rest_forget(&partition->rest);
  madg_instability_forget(&partition->instability);
  partition->individual =
      steps_may_differ(partition->setup, partition->splitter);
  return partition->individual || !partition->setup->uniform
             ? madg_controller_separate(partition->controller)
             : MADG_OK;
}

static double shortest_of(const double *proposed, const madg_row_list *all) {
  double least = INFINITY;
  for (int j = 0; j < all->count; j++)
    least = madg_min(proposed[all->rows[j]], least);
  return least;
}

/* The papers' rule: the shortest of the steps within a factor theta of the
   longest. */
static double by_threshold(const madg_row_list *all, const double *proposed,
                           double most, double log_theta) {
  double top = -INFINITY;
  for (int j = 0; j < all->count; j++)
    top = madg_max(proposed[all->rows[j]], top);
  top = madg_min(top, most);
  double least = top;
  for (int j = 0; j < all->count; j++)
    if (proposed[all->rows[j]] >= top + log_theta)
      least = madg_min(proposed[all->rows[j]], least);
  return least;
}

/* The octaves by which a slow element is shorter than proposed. */
static double reserve_of(const madg_partition *partition, int row) {
  if (partition->setup->settings->threshold > 0)
    return 0;
  const int degree = madg_method_asked(partition->setup, row).degree;
  return (partition->splitter->dense ? dense_reserve : buffered_reserve) /
         (1 + (degree < 1 ? partition->setup->default_stages : degree));
}

static double by_forecast(madg_partition *partition, const madg_region *region,
                          double least, double most) {
  const madg_experience *experience = &partition->levels[region->depth];
  const madg_strategy *leaf = &partition->iterator->levels[region->depth].leaf;
  const madg_strategy *parent =
      &partition->iterator->levels[region->depth].parent;
  const madg_prospect prospect = {
      .region = region,
      .proposed = partition->controller->proposed,
      .least = least,
      .most = most,
      .reserve = reserve_of(partition, region->set.rows[0]),
      .asked = partition->setup->settings->stepping == MADG_STEPS_INDIVIDUAL,
      .leaf_limit = leaf->implicit ? INFINITY : leaf->limit};
  return madg_forecast_length(experience, &prospect, parent->implicit);
}

static bool may_split(const madg_partition *partition,
                      const madg_group *group) {
  return partition->individual && group->depth < MADG_MAX_DEPTH / 2 &&
         (!partition->setup->adaptive ||
          !madg_before(partition->setup, group->t0, partition->shared_until));
}

bool madg_partition_can_isolate(const madg_partition *partition,
                                const madg_group *group) {
  const bool asked =
      group->depth == 0 &&
      partition->setup->settings->stepping == MADG_STEPS_INDIVIDUAL;
  return may_split(partition, group) &&
         (asked || group->region->set.count >= FEWEST_INDIVIDUAL);
}

/* A run of leaves at the top goes on just as one step for all would. */
static bool continues_leaves(const madg_partition *partition,
                             const madg_group *group) {
  return group->depth == 0 && partition->setup->uniform &&
         partition->controller->levels[0].unsplit > 0;
}

/* The best length up to longest; *split says whether some components need
   less. */
static double best_length(madg_partition *partition, const madg_group *group,
                          double longest, bool *split) {
  const madg_pace *pace = &partition->controller->levels[group->depth];
  const madg_row_list *all = &group->region->set;
  const double threshold = partition->setup->settings->threshold;
  double *proposed = partition->controller->proposed;
  *split = false;
  if (!proposed ||
      madg_proposals_are_stale(partition->controller, group->depth))
    return madg_min(pace->step, longest);
  if (!partition->individual && group->depth > 0)
    return longest;
  const double least = shortest_of(proposed, all);
  const double most = log2(longest);
  if (least < most && may_split(partition, group)) {
    double length = 0;
    if (threshold > 0) {
      const double chosen = by_threshold(all, proposed, most, log2(threshold));
      length = chosen > least ? exp2(chosen) : 0;
    } else if (most > least + 1) {
      length = by_forecast(partition, group->region, least, most);
    }
    *split = length > 0;
    if (*split)
      return madg_min(length, longest);
  }
  /* The smoothed step of the last leaf holds if it was over this region. */
  const double length = continues_leaves(partition, group)
                            ? longest
                            : madg_min(exp2(least), longest);
  return pace->step > 0 && pace->of == group->region->serial
             ? madg_min(length, pace->step)
             : length;
}

/* Equal steps up to t_end, so that none is left very short. */
static void set_end(const madg_setup *setup, madg_group *group, double length,
                    double t_end) {
  const double left = fabs(t_end - group->t0);
  const double steps = ceil(left / length * (1 - count_rounding));
  group->t1 =
      steps <= 1
          ? t_end
          : group->t0 + setup->direction *
                            (steps < most_evened_steps ? left / steps : length);
}

/* Of the slow components, those with the fewest stages stay. The others become
   children, which may well take the same step. */
static int mark_other_methods(const madg_setup *setup, const madg_row_list *all,
                              unsigned char *marks) {
  madg_method kept = {MADG_CONSTANT, MADG_MAX_DEGREE + 1};
  for (int j = 0; j < all->count; j++) {
    const madg_method method = madg_method_asked(setup, all->rows[j]);
    if (marks[all->rows[j]] == MADG_SLOW && method.degree < kept.degree)
      kept = method;
  }
  int count = 0;
  for (int j = 0; j < all->count; j++) {
    if (!madg_same_method(madg_method_asked(setup, all->rows[j]), kept))
      marks[all->rows[j]] = MADG_FAST;
    count += marks[all->rows[j]] == MADG_FAST;
  }
  return count;
}

/* Make the components fast that propose less than the step 2^least, or with
   isolating have a deadline inside the group. MADG_RETRY if that leaves none
   slow. */
static madg_status divide(madg_partition *partition, madg_group *group,
                          double least, bool isolating) {
  const madg_setup *setup = partition->setup;
  const madg_row_list *all = &group->region->set;
  const double *proposed = partition->controller->proposed;
  madg_splitter *splitter = partition->splitter;
  int fast_count = 0;
  for (int j = 0; j < all->count; j++) {
    const bool fast =
        proposed[all->rows[j]] < least - octave_rounding ||
        (isolating && madg_is_due(&partition->deadlines, group, all->rows[j]));
    splitter->marks[all->rows[j]] = fast ? MADG_FAST : MADG_SLOW;
    fast_count += fast;
  }
  if (setup->adaptive)
    MADG_TRY(madg_buffer_add(&partition->levels[group->depth].buffer, splitter,
                             group, &fast_count));
  madg_labels_mark(&partition->labels, all, splitter->marks, &fast_count);
  if (!setup->uniform && fast_count < all->count)
    fast_count = mark_other_methods(setup, all, splitter->marks);
  if (fast_count == 0 || fast_count == all->count) {
    madg_clear_marks(splitter, group->region);
    return fast_count ? MADG_RETRY : MADG_OK;
  }
  MADG_TRY(madg_split_from_marks(splitter, group->region, fast_count,
                                 setup->adaptive && setup->uniform,
                                 &group->split));
  group->set = &group->split->slow;
  return madg_select(splitter->rhs, &group->split->slow);
}

/* No component takes a longer step than it was given. */
static madg_status plan_fixed(madg_partition *partition, madg_group *group,
                              double t_end) {
  const madg_setup *setup = partition->setup;
  const madg_row_list *all = &group->region->set;
  const double *fixed = setup->settings->fixed_step;
  const double left = fabs(t_end - group->t0);
  double *proposed = partition->controller->proposed;
  double length = fixed[0];
  if (proposed) {
    if (group->depth == 0) {
      for (int i = 0; i < setup->n; i++)
        proposed[i] = log2(fixed[i]);
      madg_labels_share(&partition->labels, all, proposed);
    }
    const double theta = setup->settings->threshold > 0
                             ? setup->settings->threshold
                             : fixed_threshold;
    /* Siblings are divided alike, so that one split serves them all. */
    const madg_slab *slab = partition->controller->slab;
    const double most =
        log2(group->depth ? madg_length(slab->path[group->depth - 1]->group)
                          : setup->max_step);
    length = exp2(may_split(partition, group)
                      ? by_threshold(all, proposed, most, log2(theta))
                      : shortest_of(proposed, all));
  } else {
    for (int i = 0; i < setup->n; i++)
      length = madg_min(fixed[i], length);
  }
  length = madg_min(length, setup->max_step);
  const double steps = left / length;
  /* At the top the step is kept as given, and only the last one is short. */
  if (group->depth > 0 || steps <= 1 ||
      fabs(steps - round(steps)) < typed_rounding)
    set_end(setup, group, length * (1 + typed_rounding / madg_max(steps, 1)),
            t_end);
  else
    group->t1 = group->t0 + setup->direction * length;
  return proposed ? divide(partition, group,
                           log2(madg_min(length, madg_length(group))), false)
                  : MADG_OK;
}

static bool limit_proposals(madg_partition *partition, madg_group *group) {
  double *proposed = partition->controller->proposed;
  return madg_instability_limit(&partition->instability, group,
                                shortest_of(proposed, &group->region->set),
                                reserve_of(partition, group->set->rows[0]),
                                proposed);
}

/* Plan a split anew within the limits of instability. They need not be up to
   date if they leave no split, nor yet if it is likely to be refused. */
static madg_status heed_instability(madg_partition *partition,
                                    madg_group *group, double longest,
                                    double *length, bool *split) {
  if (!madg_instability_is_stale(&partition->instability) &&
      limit_proposals(partition, group))
    *length = best_length(partition, group, longest, split);
  if (!*split || partition->refused[group->depth])
    return MADG_OK;
  MADG_TRY(madg_instability_survey(&partition->instability, &group->region->set,
                                   group->t0, *length));
  if (limit_proposals(partition, group))
    *length = best_length(partition, group, longest, split);
  return MADG_OK;
}

/* Shorten *length to what the iteration can take, which may undo a split. */
static madg_status heed_iteration(madg_partition *partition,
                                  const madg_group *group, double longest,
                                  double left, double *length, bool *split) {
  madg_iterator *iterator = partition->iterator;
  const double accurate = *length;
  MADG_TRY(madg_strategy_limit(iterator, group, *split, left, length));
  const double wish = madg_min(partition->controller->levels[0].step,
                               partition->setup->max_step);
  if (*split && group->depth == 0 && madg_strategy_free_leaf(iterator, wish)) {
    *split = false;
    *length = madg_max(wish, *length);
    madg_controller_resume(partition->controller, *length);
    return MADG_OK;
  }
  if (!(*length < accurate && *split) ||
      iterator->levels[group->depth].parent.implicit)
    return MADG_OK;
  *length = best_length(partition, group, *length, split);
  if (*split)
    return MADG_OK;
  if (group->depth == 0 && wish > 0)
    *length = madg_min(wish, longest);
  madg_controller_expect_split(partition->controller, group->depth);
  MADG_TRY(madg_strategy_limit(iterator, group, false, left, length));
  return madg_strategy_forgo(iterator, group, accurate, *length);
}

/* End the group at the first deadline of its slow components, unless those that
   have one can be isolated. */
static madg_status heed_deadlines(madg_partition *partition, madg_group *group,
                                  bool split, bool *isolating) {
  const double length = madg_length(group);
  const double end = group->t1;
  MADG_TRY(madg_deadlines_heed(&partition->deadlines, group,
                               partition->controller->proposed,
                               split ? log2(length) : -INFINITY, isolating));
  if (*isolating || group->t1 != end)
    group->natural = length;
  return MADG_OK;
}

/* A switch disturbs the rows that read its readers. Where they are stiff, or
   most of a network, it reaches far at once, and a split costs more than a step
   for all. */
static bool shuns(madg_partition *partition, const madg_group *group) {
  if (group->split->border.count == 0)
    return false;
  if (partition->iterator->levels[group->depth].leaf.implicit ||
      partition->iterator->levels[group->depth].parent.implicit ||
      (group->depth == 0 &&
       group->split->border.count > exposed_share * group->set->count))
    return true;
  partition->shunned -= partition->shunned > 0;
  return partition->shunned > 0;
}

static void undivide(madg_partition *partition, madg_group *group) {
  madg_discard(partition->splitter, group);
  group->set = &group->region->set;
}

static madg_status plan_adaptive(madg_partition *partition, madg_group *group,
                                 double longest, double t_end,
                                 bool may_isolate) {
  const double left = fabs(t_end - group->t0);
  bool isolating = may_isolate;
  const bool forecast = !(partition->setup->settings->threshold > 0);
  bool split = false;
  double length = best_length(partition, group, longest, &split);
  if (split)
    MADG_TRY(heed_instability(partition, group, longest, &length, &split));
  if (partition->individual || group->depth == 0)
    MADG_TRY(heed_iteration(partition, group, longest, left, &length, &split));
  /* Stretching a split only makes more components fast. */
  if (split && forecast && group->depth > 0 &&
      partition->iterator->levels[group->depth].parent.implicit) {
    length = madg_max(
        length, left / madg_max(floor(left / length + stretching_share), 1));
  }
  set_end(partition->setup, group, madg_min(length, longest), t_end);
  MADG_TRY(heed_deadlines(partition, group, split, &isolating));
  if (!split && !isolating && partition->setup->uniform)
    return MADG_OK;
  const double reserve = reserve_of(partition, group->set->rows[0]);
  madg_status status =
      divide(partition, group,
             split ? log2(madg_length(group)) + reserve : -INFINITY, isolating);
  const bool unsurveyed = split && partition->refused[group->depth];
  if (split)
    partition->refused[group->depth] = status == MADG_RETRY;
  bool again = status == MADG_OK && unsurveyed && group->split;
  if (status == MADG_OK && split && group->split && !again && group->depth == 0)
    again = madg_strategy_foresee(partition->iterator, group);
  if (again) {
    undivide(partition, group);
    return plan_adaptive(partition, group, longest, t_end, may_isolate);
  }
  if (status == MADG_OK && isolating && group->split &&
      shuns(partition, group)) {
    undivide(partition, group);
    status = MADG_RETRY;
  }
  return status == MADG_RETRY
             ? plan_adaptive(partition, group,
                             isolating ? longest : madg_length(group) / 2,
                             t_end, false)
             : status;
}

/* Make the slab a resting group, if most components rest. */
static madg_status plan_rest(madg_partition *partition, madg_group *group,
                             double longest, double t_end) {
  madg_controller *controller = partition->controller;
  const double leaf_step = controller->levels[0].step;
  double length = 0;
  MADG_TRY(madg_rest_length(&partition->rest, group->t0,
                            madg_max(leaf_step, partition->last_slab),
                            may_split(partition, group), &length));
  if (!(length > 0))
    return MADG_OK;
  set_end(partition->setup, group, madg_min(length, longest), t_end);
  MADG_TRY(madg_rest_divide(&partition->rest, &partition->labels, group));
  if (!group->split)
    return MADG_OK;
  const madg_row_list *fast = &group->split->fast.set;
  const bool stale = madg_proposals_are_stale(controller, 0);
  const double ample = log2(madg_length(group)) + 1;
  for (int j = 0; j < fast->count; j++) {
    if (!partition->rest.moving[fast->rows[j]])
      controller->proposed[fast->rows[j]] = ample;
    else if (stale)
      controller->proposed[fast->rows[j]] = log2(leaf_step);
  }
  madg_controller_expect_split(controller, 0);
  return MADG_OK;
}

madg_status madg_partition_plan(madg_partition *partition, madg_group *group,
                                double t_end) {
  if (!partition->setup->adaptive)
    return plan_fixed(partition, group, t_end);
  double longest =
      madg_min(fabs(t_end - group->t0), partition->setup->max_step);
  if (partition->individual || group->depth == 0)
    longest =
        madg_min(longest, partition->controller->levels[group->depth].ceiling);
  if (partition->individual && group->depth == 0 &&
      !madg_deadlines_pending(&partition->deadlines, group->t0))
    MADG_TRY(plan_rest(partition, group, longest, t_end));
  if (group->split)
    return MADG_OK;
  if (partition->individual)
    madg_labels_share(&partition->labels, group->set,
                      partition->controller->proposed);
  return plan_adaptive(partition, group, longest, t_end,
                       madg_partition_can_isolate(partition, group));
}

madg_status madg_partition_learn(madg_partition *partition,
                                 const madg_group *group,
                                 const madg_effort *effort) {
  const madg_slab *slab = partition->controller->slab;
  if (group->depth == 0)
    partition->last_slab = madg_length(group);
  if (group->depth == 0 && slab->rhs.system->switch_count > 0)
    madg_deadlines_learn(&partition->deadlines, slab, group);
  if (madg_is_resting(group))
    return madg_rest_learn(&partition->rest, group, effort->children);
  if (group->natural > 0 && group->split && group->split->border.count > 0)
    partition->last_shunned /= 2;
  /* What switches cost says nothing about other splits. */
  if (!partition->individual || !partition->setup->adaptive ||
      group->natural > 0)
    return MADG_OK;
  madg_experience *experience = &partition->levels[group->depth];
  madg_forecast_learn(experience, &partition->leaf_work, group, effort);
  if (!group->split)
    return MADG_OK;
  /* Activity has reached the members of the buffer that now need less. */
  madg_buffer *buffer = &experience->buffer;
  const double taken = log2(madg_length(group));
  int j = buffer->count - 1;
  while (j >= 0 &&
         partition->controller->proposed[buffer->members[j].row] >= taken)
    j--;
  madg_buffer_learn(buffer, madg_length(group),
                    j < 0 ? 0 : buffer->members[j].layer);
  return MADG_OK;
}

void madg_partition_learn_failure(madg_partition *partition,
                                  const madg_group *group) {
  const madg_split *split = group->split;
  for (int b = 0; split && b < split->border.count; b++) {
    if (partition->controller->error[split->border_places[b]] > 1) {
      madg_buffer_widen(&partition->levels[group->depth].buffer,
                        madg_length(group));
      return;
    }
  }
}

/* Each new try at a split builds all its children again, so failures within
   failures cost a factor for each depth. */
static void note_cascade(madg_partition *partition, const madg_group *group) {
  const madg_setup *setup = partition->setup;
  const bool overlaps = madg_before(setup, group->t0, partition->cascade.until);
  partition->cascade.failures = overlaps ? partition->cascade.failures + 1 : 1;
  partition->cascade.until = group->t1;
  if (partition->cascade.failures > MOST_CASCADING &&
      madg_before(setup, partition->shared_until, group->t1))
    partition->shared_until = group->t1;
}

void madg_partition_learn_setback(madg_partition *partition,
                                  const madg_group *group) {
  if (group->split && partition->setup->adaptive)
    note_cascade(partition, group);
  if (group->natural > 0 && group->split && group->split->border.count > 0) {
    const int last = partition->last_shunned;
    partition->shunned = partition->last_shunned =
        last < MOST_SHUNNED ? 2 * last + LEAST_SHUNNED : last;
  }
}

void madg_partition_learn_halt(madg_partition *partition,
                               const madg_group *group, double t) {
  partition->shared_until =
      t + partition->setup->direction * madg_length(group) * halt_share;
}
