/* The life of a linear solver, and the passing of hard matrices from a fast
   method to a safe one. */
#include "method.h"

#include <assert.h>

madg_linear *madg_linear_new(const madg_linear_method *method,
                             const madg_linear_task *task, size_t size) {
  madg_linear *linear = madg_allocate(task->memory, 1, size);
  if (linear) {
    linear->method = method;
    linear->task = *task;
  }
  return linear;
}

void *madg_linear_own(madg_linear *linear, ptrdiff_t count, size_t size) {
  assert(linear->block_count < MADG_LINEAR_BLOCKS);
  void *block = madg_allocate(linear->task.memory, count, size);
  linear->blocks[linear->block_count++] = block;
  return block;
}

void madg_linear_disown(madg_linear *linear, void *block) {
  for (int k = 0; k < linear->block_count; k++)
    if (linear->blocks[k] == block)
      linear->blocks[k] = NULL;
  madg_release(linear->task.memory, block);
}

madg_status madg_linear_deliver(madg_linear *linear, madg_linear **result) {
  for (int k = 0; k < linear->block_count; k++) {
    if (!linear->blocks[k]) {
      madg_linear_destroy(linear);
      return MADG_NO_MEMORY;
    }
  }
  *result = linear;
  return MADG_OK;
}

void madg_linear_destroy(madg_linear *linear) {
  while (linear) {
    madg_linear *fallback = linear->fallback;
    madg_memory *memory = linear->task.memory;
    if (linear->method->release)
      linear->method->release(linear);
    for (int k = 0; k < linear->block_count; k++)
      madg_release(memory, linear->blocks[k]);
    madg_release(memory, linear->deferred);
    madg_release(memory, linear);
    linear = fallback;
  }
}

static const madg_linear *in_use(const madg_linear *linear) {
  return linear->abandoned ? linear->fallback : linear;
}

madg_linear_kind madg_linear_kind_of(const madg_linear *linear) {
  return in_use(linear)->method->kind;
}

madg_linear_cost madg_linear_cost_of(const madg_linear *linear) {
  return in_use(linear)->cost;
}

madg_status madg_linear_need_fallback(madg_linear *linear) {
  if (linear->on_its_own || !linear->method->create_fallback)
    return MADG_RETRY;
  if (!linear->deferred)
    linear->deferred = MADG_NEW(linear->task.memory, bool, linear->task.slots);
  if (!linear->deferred)
    return MADG_NO_MEMORY;
  if (linear->fallback)
    return MADG_OK;
  const madg_status status =
      linear->method->create_fallback(&linear->task, &linear->fallback);
  linear->on_its_own = status == MADG_RETRY;
  return status;
}

static bool is_finite(const madg_pattern *pattern, const madg_shifted *a) {
  for (ptrdiff_t e = 0; e < pattern->start[pattern->n]; e++)
    if (!isfinite(magnitude(entry_of(a, e, true), true)))
      return false;
  return true;
}

/* Try linear and then its fallbacks, until one does not give up. */
static madg_status factor(madg_linear *linear, int slot,
                          const madg_shifted *a) {
  for (;; linear = linear->fallback) {
    if (linear->deferred)
      linear->deferred[slot] = false;
    if (!linear->abandoned) {
      const madg_status status = linear->method->factor(linear, slot, a);
      if (linear->task.memory->exhausted)
        return MADG_NO_MEMORY;
      if (status != MADG_RETRY || !is_finite(&linear->task.pattern, a))
        return status;
    }
    MADG_TRY(madg_linear_need_fallback(linear));
    linear->deferred[slot] = true;
  }
}

madg_status madg_linear_factor(madg_linear *linear, int slot,
                               const double *jacobian, const double *mass,
                               double real, double imaginary) {
  const madg_shifted a = {jacobian, mass, {real, imaginary}};
  return factor(linear, slot, &a);
}

madg_status madg_linear_solve(madg_linear *linear, int slot, double *real,
                              double *imaginary) {
  madg_linear *holder = madg_linear_holder(linear, slot);
  const madg_split b = {real, imaginary};
  if (!holder->method->solve_in_team)
    return holder->method->solve(holder, slot, b);
  holder->method->solve_in_team(holder, slot, b, linear->team);
  return MADG_OK;
}
