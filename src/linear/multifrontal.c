/* Sparse LU with the pivots fixed on the diagonal, so that a new shift costs
   arithmetic only. That is stable for most shifted Jacobians; each
   factorisation is checked, and the others go to the host's pivoting LU. */
#include "fronts.h"
#include "panel.h"

#include <string.h>

/* Beyond this, all slots together are better served by Krylov iteration. */
static const double most_bytes = 1.5e9;

/* The residual of a test solve, relative to the terms of its row, that is
   accepted. Stable elimination leaves about 1e-14. */
static const double backward_error_limit = 1e-10;

typedef struct {
  madg_linear base;
  madg_fronts fronts;
  double *panels; /* per slot */
  double *probe;
  double *scratch, *more_scratch; /* for one slot, and for each of the others */
} multifrontal;

/* The factors of one slot, and room to work on them. */
typedef struct {
  const madg_fronts *fronts;
  madg_split panels, updates, permuted, gathered[2], probed;
} slot_view;

/* The doubles for count numbers, with room for the kernels to run over. */
static ptrdiff_t room_for(ptrdiff_t count) {
  return 2 * (count + MADG_LANES);
}

static madg_split split(double *storage, ptrdiff_t count) {
  return (madg_split){storage, storage + count + MADG_LANES};
}

static ptrdiff_t scratch_size(const multifrontal *self) {
  const ptrdiff_t n = self->base.task.pattern.n;
  return room_for(self->fronts.updates) + 2 * room_for(self->fronts.largest) +
         room_for(n + self->fronts.copies) + room_for(n);
}

static slot_view view_of(const multifrontal *self, int slot) {
  const madg_fronts *fronts = &self->fronts;
  const ptrdiff_t n = self->base.task.pattern.n;
  const ptrdiff_t count = 2 * fronts->panels;
  double *updates = self->base.separate && slot > 0
                        ? self->more_scratch + (slot - 1) * scratch_size(self)
                        : self->scratch;
  double *permuted = updates + room_for(fronts->updates);
  double *probed = permuted + room_for(n + fronts->copies);
  double *gathered = probed + room_for(n);
  return (slot_view){
      fronts,
      split(self->panels + slot * room_for(count), count),
      split(updates, fronts->updates),
      split(permuted, n + fronts->copies),
      {split(gathered, fronts->largest),
       split(gathered + room_for(fronts->largest), fronts->largest)},
      split(probed, n)};
}

MADG_INLINE void clear(madg_split v, ptrdiff_t count, bool paired) {
  memset(v.re, 0, (size_t)count * sizeof(double));
  if (paired)
    memset(v.im, 0, (size_t)count * sizeof(double));
}

MADG_INLINE void add(madg_split v, ptrdiff_t k, madg_number x, bool paired) {
  put(v, k, plus(get(v, k, paired), x), paired);
}

/* The numbers of one front. Column k of upper is row k of U, and the diagonal
   of upper ends as the reciprocal pivots. */
typedef struct {
  madg_split lower;
  madg_split upper;
  madg_split update;
  int pivots;
  int rest;
  ptrdiff_t size;
} dense_front;

MADG_INLINE dense_front open_front(const slot_view *v, int s, bool paired) {
  const madg_front *front = &v->fronts->front[s];
  return (dense_front){
      from(v->panels, front->panel, paired),
      from(v->panels, v->fronts->panels + front->panel, paired),
      from(v->updates, front->update, paired),
      front->pivots,
      front->rest,
      front->pivots + front->rest};
}

MADG_INLINE void add_child(const dense_front *f, const dense_front *child,
                           const int *place, bool paired) {
  int pivot_rows = 0;
  while (pivot_rows < child->rest && place[pivot_rows] < f->pivots)
    pivot_rows++;
  for (int j = 0; j < child->rest; j++) {
    const madg_split column =
        from(child->update, (ptrdiff_t)j * child->rest, paired);
    const bool is_pivot = j < pivot_rows;
    const int in_upper = is_pivot ? j : pivot_rows;
    for (int i = 0; i < in_upper; i++)
      add(f->upper, place[i] * f->size + place[j], get(column, i, paired),
          paired);
    const madg_split target = is_pivot ? f->lower : f->update;
    const ptrdiff_t offset =
        is_pivot ? place[j] * f->size
                 : (ptrdiff_t)(place[j] - f->pivots) * f->rest - f->pivots;
    for (int i = in_upper; i < child->rest; i++)
      add(target, offset + place[i], get(column, i, paired), paired);
  }
}

/* Crout's order: each column of L and row of U is finished in one pass. */
MADG_INLINE bool eliminate_front(const dense_front *f, bool paired) {
  for (int k = 0; k < f->pivots; k++) {
    const ptrdiff_t diagonal = k * f->size + k;
    const int rows = (int)f->size - k;
    if (k > 0) {
      subtract_product(
          from(f->lower, diagonal, paired),
          (madg_panel){from(f->lower, k, paired), f->size, rows, k},
          from(f->upper, k, paired), f->size, paired);
      subtract_product(
          from(f->upper, diagonal + 1, paired),
          (madg_panel){from(f->upper, k + 1, paired), f->size, rows - 1, k},
          from(f->lower, k, paired), f->size, paired);
    }
    const madg_number inverse =
        reciprocal(get(f->lower, diagonal, paired), paired);
    if (!usable(inverse, paired))
      return false;
    put(f->upper, diagonal, inverse, paired);
    for (ptrdiff_t e = diagonal + 1; e < diagonal + rows; e++)
      put(f->lower, e, times(get(f->lower, e, paired), inverse, paired),
          paired);
  }
  const madg_panel below = {from(f->lower, f->pivots, paired), f->size, f->rest,
                            f->pivots};
  for (int j = 0; j < f->rest; j++)
    subtract_product(from(f->update, (ptrdiff_t)j * f->rest, paired), below,
                     from(f->upper, f->pivots + j, paired), f->size, paired);
  return true;
}

MADG_INLINE bool eliminate(const slot_view *v, bool paired) {
  const madg_fronts *fronts = v->fronts;
  for (int s = 0; s < fronts->count; s++) {
    const dense_front f = open_front(v, s, paired);
    clear(f.update, (ptrdiff_t)f.rest * f.rest, paired);
    for (int c = fronts->front[s].child; c >= 0; c = fronts->front[c].sibling) {
      const dense_front child = open_front(v, c, paired);
      add_child(&f, &child, fronts->in_parent + fronts->front[c].rows, paired);
    }
    if (!eliminate_front(&f, paired))
      return false;
  }
  return true;
}

/* Fronts with so few pivots are applied in place, without gathering. */
enum { FEW_PIVOTS = 2 };

MADG_INLINE void forward(const dense_front *f, const int *row, madg_split x,
                         madg_split own, madg_split gathered, bool paired) {
  for (int k = 0; k < f->pivots; k++) {
    const madg_split column = from(f->lower, k * f->size, paired);
    const madg_number value = get(own, k, paired);
    for (int i = k + 1; i < f->pivots; i++)
      put(own, i,
          less_product(get(own, i, paired), get(column, i, paired), value,
                       paired),
          paired);
    for (int i = 0; f->pivots <= FEW_PIVOTS && i < f->rest; i++)
      put(x, row[i],
          less_product(get(x, row[i], paired),
                       get(column, f->pivots + i, paired), value, paired),
          paired);
  }
  if (f->pivots <= FEW_PIVOTS)
    return;
  clear(gathered, f->rest + MADG_LANES, paired);
  subtract_product(gathered,
                   (madg_panel){from(f->lower, f->pivots, paired), f->size,
                                f->rest, f->pivots},
                   own, 1, paired);
  for (int i = 0; i < f->rest; i++)
    add(x, row[i], get(gathered, i, paired), paired);
}

MADG_INLINE void backward(const dense_front *f, const int *row, madg_split x,
                          madg_split own, madg_split gathered, bool paired) {
  for (int i = 0; f->pivots > FEW_PIVOTS && i < f->rest; i++)
    put(gathered, i, get(x, row[i], paired), paired);
  for (int k = f->pivots - 1; k >= 0; k--) {
    const madg_split column = from(f->upper, k * f->size, paired);
    madg_number sum = get(own, k, paired);
    if (f->pivots > FEW_PIVOTS)
      sum = plus(sum, scaled(sum_products(from(column, f->pivots, paired),
                                          gathered, f->rest, paired),
                             -1));
    else
      for (int i = f->rest - 1; i >= 0; i--)
        sum = less_product(sum, get(column, f->pivots + i, paired),
                           get(x, row[i], paired), paired);
    for (int i = f->pivots - 1; i > k; i--)
      sum = less_product(sum, get(column, i, paired), get(own, i, paired),
                         paired);
    put(own, k, times(sum, get(f->upper, k * f->size + k, paired), paired),
        paired);
  }
}

/* The substitutions of one solve. */
typedef struct {
  madg_job job;
  slot_view view;
  bool paired, back;
} passes;

/* Part 0 and 1 are the branches, and 2 is the trunk. */
MADG_INLINE void substitute(const passes *p, int part, bool paired) {
  const slot_view *v = &p->view;
  const madg_fronts *fronts = v->fronts;
  const madg_split x = v->permuted;
  const madg_split gathered = v->gathered[part % 2];
  const int first = part > 0 ? fronts->cuts[part - 1] : 0;
  const int end = part < 2 ? fronts->cuts[part] : fronts->count;
  for (int s = first; !p->back && s < end; s++) {
    const dense_front f = open_front(v, s, paired);
    forward(&f, fronts->row + fronts->front[s].rows, x,
            from(x, fronts->front[s].first, paired), gathered, paired);
  }
  for (int s = end - 1; p->back && s >= first; s--) {
    const dense_front f = open_front(v, s, paired);
    backward(&f, fronts->row + fronts->front[s].rows, x,
             from(x, fronts->front[s].first, paired), gathered, paired);
  }
}

static MADG_KERNEL(void, pass_over, (const passes *p, int part), (p, part)) {
  if (p->paired)
    substitute(p, part, true);
  else
    substitute(p, part, false);
}

static void pass_branch(madg_job *job, int part, int thread) {
  (void)thread;
  for (int k = madg_part_start(2, part); k < madg_part_start(2, part + 1); k++)
    pass_over((const passes *)job, k);
}

static void pass_branches(passes *p, madg_team *team) {
  if (team && p->view.fronts->cuts[1] > 0) {
    madg_team_run(team, &p->job);
    return;
  }
  pass_over(p, 0);
  pass_over(p, 1);
}

static void solve_in_team(const madg_linear *linear, int slot, madg_split b,
                          madg_team *team) {
  const bool paired = b.im != NULL;
  passes p = {{pass_branch},
              view_of((const multifrontal *)linear, slot),
              paired,
              false};
  const int n = linear->task.pattern.n;
  const int copies = p.view.fronts->copies;
  const int *position = p.view.fronts->position;
  const madg_split x = p.view.permuted;
  for (int i = 0; i < n; i++)
    put(x, position[i], get(b, i, paired), paired);
  clear(from(x, n, paired), copies, paired);
  pass_branches(&p, team);
  for (int i = n - copies; i < n; i++)
    add(x, i, get(x, i + copies, paired), paired);
  pass_over(&p, 2);
  p.back = true;
  pass_over(&p, 2);
  for (int i = n - copies; i < n; i++)
    put(x, i + copies, get(x, i, paired), paired);
  pass_branches(&p, team);
  for (int i = 0; i < n; i++)
    put(b, i, get(x, position[i], paired), paired);
}

static madg_status solve(madg_linear *linear, int slot, madg_split b) {
  solve_in_team(linear, slot, b, NULL);
  return MADG_OK;
}

static MADG_KERNEL(bool, eliminate_slot,
                   (const multifrontal *self, int slot, bool paired),
                   (self, slot, paired)) {
  const slot_view v = view_of(self, slot);
  return paired ? eliminate(&v, true) : eliminate(&v, false);
}

/* Return whether the diagonal dominates every row, which proves stability. */
static bool assemble(const multifrontal *self, int slot, const madg_shifted *a,
                     bool paired) {
  const madg_pattern *pattern = &self->base.task.pattern;
  const madg_split panels = view_of(self, slot).panels;
  bool dominant = true;
  clear(panels, 2 * self->fronts.panels, paired);
  for (int i = 0; i < pattern->n; i++) {
    double square = 0;
    double others = 0;
    for (ptrdiff_t e = pattern->start[i]; e < pattern->start[i + 1]; e++) {
      const madg_number entry = entry_of(a, e, pattern->column[e] == i);
      put(panels, self->fronts.target[e], entry, paired);
      if (pattern->column[e] == i)
        square = entry.re * entry.re + entry.im * entry.im;
      else
        others += magnitude(entry, paired);
    }
    dominant = dominant && others * others < square;
  }
  return dominant;
}

/* Row i of a times x; the magnitudes of the terms are added to size. */
static madg_number row_product(const madg_pattern *pattern,
                               const madg_shifted *a, int i, madg_split x,
                               double *size) {
  madg_number sum = {0, 0};
  for (ptrdiff_t e = pattern->start[i]; e < pattern->start[i + 1]; e++) {
    const int j = pattern->column[e];
    const madg_number term =
        times(entry_of(a, e, j == i), get(x, j, x.im != NULL), true);
    sum = plus(sum, term);
    *size += magnitude(term, true);
  }
  return sum;
}

/* Solve a system with an irregular solution, and test each row's residual. */
static bool solves_accurately(multifrontal *self, int slot,
                              const madg_shifted *a, bool paired) {
  const madg_pattern *pattern = &self->base.task.pattern;
  const ptrdiff_t n = pattern->n;
  const madg_split exact = {self->probe, NULL};
  const madg_split room = view_of(self, slot).probed;
  const madg_split x = {room.re, paired ? room.im : NULL};
  double size = 0;
  for (int i = 0; i < n; i++)
    put(x, i, row_product(pattern, a, i, exact, &size), paired);
  solve(&self->base, slot, x);
  for (int i = 0; i < n; i++) {
    size = 0;
    const madg_number wanted = row_product(pattern, a, i, exact, &size);
    const madg_number residual =
        plus(row_product(pattern, a, i, x, &size), scaled(wanted, -1));
    if (!(magnitude(residual, true) < backward_error_limit * size))
      return false;
  }
  return true;
}

static madg_status factor(madg_linear *linear, int slot,
                          const madg_shifted *a) {
  multifrontal *self = (multifrontal *)linear;
  const bool paired = a->shift.im != 0;
  const bool dominant = assemble(self, slot, a, paired);
  return eliminate_slot(self, slot, paired) &&
                 (dominant || solves_accurately(self, slot, a, paired))
             ? MADG_OK
             : MADG_RETRY;
}

static void release(madg_linear *linear) {
  madg_fronts_release(&((multifrontal *)linear)->fronts, linear->task.memory);
}

static void separate(madg_linear *linear) {
  multifrontal *self = (multifrontal *)linear;
  self->more_scratch =
      MADG_OWN(linear, double, (linear->task.slots - 1) * scratch_size(self));
}

static const madg_linear_method method = {.kind = MADG_LINEAR_SPARSE,
                                          .factor = factor,
                                          .solve = solve,
                                          .solve_in_team = solve_in_team,
                                          .create_fallback =
                                              madg_pivoted_create,
                                          .release = release,
                                          .separate = separate};

/* The entries of L that fit, leaving half of a capped memory to others. */
static double affordable_entries(const madg_linear_task *task) {
  const madg_memory *memory = task->memory;
  const double bytes =
      memory->limit
          ? fmin(most_bytes, (double)(memory->limit - memory->used) / 2)
          : most_bytes;
  return bytes / (2.0 * sizeof(madg_number) * task->slots);
}

madg_status madg_multifrontal_create(const madg_linear_task *task,
                                     double most_ns, madg_linear **linear) {
  if (!task->sparse_lu)
    return MADG_RETRY;
  madg_linear *base = madg_linear_new(&method, task, sizeof(multifrontal));
  if (!base)
    return MADG_NO_MEMORY;
  multifrontal *self = (multifrontal *)base;
  const madg_status status =
      madg_fronts_find(task, most_ns, affordable_entries(task), &self->fronts);
  if (status != MADG_OK) {
    madg_linear_destroy(base);
    return status;
  }
  const ptrdiff_t n = task->pattern.n;
  base->cost = self->fronts.cost;
  self->panels =
      MADG_OWN(base, double, task->slots *room_for(2 * self->fronts.panels));
  self->scratch = MADG_OWN(base, double, scratch_size(self));
  self->probe = MADG_OWN(base, double, n);
  /* Multiples of the golden ratio modulo 1 have no period. */
  for (int i = 0; self->probe && i < n; i++) {
    const double multiple = 0.6180339887498949 * i;
    self->probe[i] = 1 + multiple - floor(multiple);
  }
  return madg_linear_deliver(base, linear);
}
