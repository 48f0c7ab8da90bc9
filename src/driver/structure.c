#include "structure.h"

/* Where the variables are not determined, differentiation would never end. */
enum { MOST_TIMES = 12 };

/* The entries of the signature are 1 for a variable that an equation reads,
   plus 2 if it reads its derivative. */
static int order_in(const madg_entry *entry) {
  return entry->value >= 2;
}

static madg_status form_signature(const madg_sparse *mass,
                                  const madg_sparse *jacobian,
                                  madg_sparse *signature) {
  *signature = madg_sparse_open(mass->n, mass->memory);
  for (int i = 0; i < mass->n; i++) {
    for (ptrdiff_t e = jacobian->start[i]; e < jacobian->start[i + 1]; e++)
      madg_sparse_add(signature, jacobian->entry[e].column, 1);
    for (ptrdiff_t e = mass->start[i]; e < mass->start[i + 1]; e++)
      madg_sparse_add(signature, mass->entry[e].column, 2);
    madg_sparse_end_row(signature, 0);
  }
  return madg_sparse_status(signature);
}

typedef struct {
  madg_sparse signature;
  madg_structure *structure;
  int *variable; /* of each equation, or -1 */
  int *from;     /* the equation that reached each variable, or -1 */
  int *reached, reached_count;
} matching;

/* Search breadth first, through highest derivatives and the equations that
   hold them, for a variable that has no equation. The result is -1 if none. */
static int search_from(matching *m, int first) {
  const madg_sparse *a = &m->signature;
  const madg_structure *s = m->structure;
  m->reached_count = 0;
  for (int k = -1; k < m->reached_count; k++) {
    const int i = k < 0 ? first : s->equation[m->reached[k]];
    for (ptrdiff_t e = a->start[i]; e < a->start[i + 1]; e++) {
      const int j = a->entry[e].column;
      if (m->from[j] >= 0 ||
          s->order[j] != s->times[i] + order_in(&a->entry[e]))
        continue;
      m->from[j] = i;
      m->reached[m->reached_count++] = j;
      if (s->equation[j] < 0)
        return j;
    }
  }
  return -1;
}

/* Find an equation its variable, differentiating all that stand in the way. */
static madg_status match(matching *m, int first) {
  const madg_structure *s = m->structure;
  while (s->times[first] <= MOST_TIMES) {
    const int free = search_from(m, first);
    for (int j = free; j >= 0;) {
      const int i = s->equation[j] = m->from[j];
      const int given_up = m->variable[i];
      m->variable[i] = j;
      j = given_up;
    }
    for (int k = 0; k < m->reached_count; k++) {
      const int j = m->reached[k];
      m->from[j] = -1;
      if (free < 0) {
        s->order[j]++;
        s->times[s->equation[j]]++;
      }
    }
    if (free >= 0)
      return MADG_OK;
    s->times[first]++;
  }
  return MADG_RETRY;
}

/* The index that variable j gets from its equation: from a change in the
   equation itself, and from the other variables in it. */
static int index_through(const matching *m, int j) {
  const madg_sparse *a = &m->signature;
  const madg_structure *s = m->structure;
  const int i = s->equation[j];
  int highest = 1;
  for (ptrdiff_t e = a->start[i]; e < a->start[i + 1]; e++) {
    const int brought = s->index[a->entry[e].column] + order_in(&a->entry[e]);
    if (a->entry[e].column != j && brought > highest)
      highest = brought;
  }
  return highest - (s->order[j] - s->times[i]);
}

/* Indices start at 0, for a variable that integrates a change, and only rise,
   a few times each. */
static madg_status find_indices(const matching *m) {
  const madg_sparse *a = &m->signature;
  const madg_structure *s = m->structure;
  const int n = a->n;
  int *column = MADG_NEW(a->memory, int, a->count);
  bool *waiting = MADG_NEW(a->memory, bool, n);
  MADG_TRY(madg_sparse_status(a));
  for (ptrdiff_t e = 0; e < a->count; e++)
    column[e] = a->entry[e].column;
  madg_pattern readers;
  MADG_TRY(madg_pattern_transpose(&(madg_pattern){n, a->start, column},
                                  a->memory, &readers));
  int *queue = m->reached;
  for (int j = 0; j < n; j++)
    waiting[queue[j] = j] = true;
  for (int head = 0, count = n; count > 0; head = (head + 1) % n, count--) {
    const int j = queue[head];
    const int index = index_through(m, j);
    for (ptrdiff_t e = readers.start[j];
         index > s->index[j] && e < readers.start[j + 1]; e++) {
      const int reader = m->variable[readers.column[e]];
      if (!waiting[reader])
        waiting[queue[(head + count++) % n] = reader] = true;
    }
    waiting[j] = false;
    s->index[j] = index;
  }
  for (int j = 0; j < n; j++)
    s->index[j] += s->index[j] == 0;
  return MADG_OK;
}

madg_status madg_structure_find(const madg_sparse *mass,
                                const madg_sparse *jacobian,
                                madg_structure *structure) {
  madg_memory *memory = mass->memory;
  const int n = mass->n;
  *structure =
      (madg_structure){MADG_NEW(memory, int, n), MADG_NEW(memory, int, n),
                       MADG_NEW(memory, int, n), MADG_NEW(memory, int, n)};
  matching m = {.structure = structure,
                .variable = MADG_NEW(memory, int, n),
                .from = MADG_NEW(memory, int, n),
                .reached = MADG_NEW(memory, int, n)};
  MADG_TRY(form_signature(mass, jacobian, &m.signature));
  for (int j = 0; j < n; j++)
    structure->equation[j] = m.variable[j] = m.from[j] = -1;
  for (ptrdiff_t e = 0; e < mass->count; e++)
    structure->order[mass->entry[e].column] = 1;
  /* Differential equations go first, and mostly find their own variables. */
  for (int algebraic = 0; algebraic < 2; algebraic++)
    for (int i = 0; i < n; i++)
      if (madg_sparse_row_is_empty(mass, i) == algebraic)
        MADG_TRY(match(&m, i));
  return find_indices(&m);
}

static void add_highest(const madg_structure *s, const madg_sparse *a, int i,
                        int order, madg_sparse *leading) {
  for (ptrdiff_t e = a->start[i]; e < a->start[i + 1]; e++)
    if (s->order[a->entry[e].column] == s->times[i] + order)
      madg_sparse_add(leading, a->entry[e].column,
                      order == 1 ? a->entry[e].value : -a->entry[e].value);
}

madg_status madg_structure_leading(const madg_structure *structure,
                                   const madg_sparse *mass,
                                   const madg_sparse *jacobian,
                                   madg_memory *memory, madg_sparse *leading) {
  *leading = madg_sparse_open(mass->n, memory);
  for (int j = 0; j < mass->n; j++) {
    add_highest(structure, mass, structure->equation[j], 1, leading);
    add_highest(structure, jacobian, structure->equation[j], 0, leading);
    madg_sparse_end_row(leading, 0);
  }
  return madg_sparse_status(leading);
}
