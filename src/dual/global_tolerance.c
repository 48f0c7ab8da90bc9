#include "global_tolerance.h"

#include "tuning.h"

static const double aim_shares[] = PASS_AIMS;
enum { MOST_PASSES = sizeof aim_shares / sizeof *aim_shares + 1 };

/* How good a pass is. */
typedef struct {
  bool reliable, met;
  double excess; /* the most that a goal's error is over its tolerance */
  double elements;
  madg_global_outcome outcome;
} standing;

static standing standing_of(const madg_pass *pass,
                            const madg_global_problem *problem) {
  const madg_estimate *estimate = pass->estimate;
  standing s = {
      estimate->reliable, estimate->reliable, -1, pass->elements, {0}};
  bool within = s.reliable;
  for (int g = 0; g < estimate->goal_count; g++) {
    const madg_goal_estimate *goal = &estimate->goals[g];
    const double tolerance = madg_tolerance_of(problem->tolerances, g);
    const double reached =
        fmin(goal->bound, ERROR_MARGIN * goal->e[0] +
                              UNCERTAINTY_MARGIN * goal->uncertainty);
    s.met &= goal->bound <= tolerance;
    within &= reached <= tolerance;
    if (reached / tolerance > s.excess) {
      s.excess = reached / tolerance;
      s.outcome.worst = g;
      s.outcome.reached = reached;
    }
  }
  const bool rounded =
      estimate->goals[s.outcome.worst].round_off >
      ROUND_OFF_SHARE * madg_tolerance_of(problem->tolerances, s.outcome.worst);
  s.outcome.obstacle = within                          ? MADG_NO_OBSTACLE
                       : problem->settings->fixed_step ? MADG_STEPS_FIXED
                       : rounded                       ? MADG_ROUND_OFF
                       : !s.reliable                   ? MADG_UNRELIABLE
                                                       : MADG_PASSES_SPENT;
  return s;
}

/* Of two solutions whose errors are both unknown, the later is the tighter. */
static bool is_better(const standing *s, const standing *best) {
  return best->met ? s->met && s->elements < best->elements
                   : s->met || !best->reliable ||
                         (s->reliable && s->excess < best->excess);
}

static madg_status solve_pass(madg_passes *host, madg_plan *plan,
                              madg_local_tolerances *local, double *elements) {
  madg_status status = MADG_OK;
  do {
    *local = madg_plan_tolerances(plan);
    status = host->solve(host, local, elements);
  } while (status != MADG_OK && !madg_is_fatal(status) &&
           madg_plan_end_neglect(plan));
  return status;
}

/* The nearer the first pass is to the last, the better it foretells that. But a
   large system with a goal starts loosely, to find what can be neglected. */
static void start_plan(madg_plan *plan, const madg_global_problem *problem) {
  const madg_settings *settings = problem->settings;
  double size = 1;
  for (int i = 0; i < problem->n; i++)
    size = fmax(fabs(problem->start[i]), size);
  const double wanted = madg_least_tolerance(problem->tolerances) / size;
  const bool chosen = problem->by_default &&
                      !(problem->has_goal && problem->n >= WASTEFUL_SIZE);
  const bool high = wanted <= HIGH_DEGREE_GOAL && !settings->fixed_step &&
                    settings->iteration == MADG_AUTO_ITERATION;
  madg_plan_start(
      plan,
      fmin(chosen ? fmax(FIRST_SLACK * wanted, TIGHTEST_FIRST) : HUGE_VAL,
           settings->relative_tolerance),
      high ? CORRECTION_STAGES : 0);
}

madg_status madg_solve_to_tolerance(madg_passes *host,
                                    const madg_global_problem *problem,
                                    madg_memory *memory,
                                    madg_global_outcome *outcome) {
  const madg_goal_tolerances tolerances = problem->tolerances;
  const double least = madg_least_tolerance(tolerances);
  double *aims = MADG_NEW(memory, double, tolerances.count);
  madg_plan *plan =
      madg_plan_create(problem->settings, problem->n,
                       problem->has_goal && problem->by_default, memory);
  if (!plan)
    return MADG_NO_MEMORY;
  start_plan(plan, problem);
  standing best = {0};
  int fresh_starts = 0;
  for (int passes = 1;; passes++) {
    const int number = passes - fresh_starts;
    madg_local_tolerances local;
    madg_pass pass = {0};
    const madg_status status = solve_pass(host, plan, &local, &pass.elements);
    *outcome = (madg_global_outcome){.passes = passes};
    if (madg_is_fatal(status))
      return status;
    if (status != MADG_OK && number == 1 &&
        local.relative > fmax(least, RETRY_TOLERANCE)) {
      /* A loose first pass may stray where the true solution never goes. */
      madg_plan_start(plan, fmax(least, RETRY_TOLERANCE), 0);
      continue;
    }
    const madg_estimate_request request = {.measure = {.table = local.table},
                                           .tolerances = tolerances};
    if (pass.elements > 0)
      MADG_TRY(host->estimate(host, &request, &pass));
    if (status != MADG_OK || pass.elements == 0) {
      host->keep(host);
      return status;
    }
    const standing now = standing_of(&pass, problem);
    const bool wasteful =
        number == 1 && now.met && madg_plan_is_wasteful(plan, pass.estimate);
    if (is_better(&now, &best)) {
      best = now;
      host->keep(host);
    }
    *outcome = best.outcome;
    outcome->passes = passes;
    if ((best.met && !wasteful) || number == MOST_PASSES ||
        local.relative < 2 * madg_least_useful(pass.estimate) ||
        problem->settings->fixed_step)
      return MADG_OK;
    for (int g = 0; g < tolerances.count; g++)
      aims[g] = aim_shares[number - 1] * tolerances.values[g];
    bool afresh = false;
    MADG_TRY(madg_plan_next(plan, &pass, number,
                            (madg_goal_tolerances){aims, tolerances.count},
                            &afresh));
    fresh_starts += afresh && fresh_starts < MOST_FRESH_STARTS;
  }
}
