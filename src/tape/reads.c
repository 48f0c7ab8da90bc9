/* The sparsity of a program, by a search from each output. */
#include "program.h"

#include <math.h>
#include <stdlib.h>

/* The pattern may have this many entries: those of a dense matrix of order
   5000, or 64 in each row. Where calls make it full, products serve instead, so
   it is of order 2000 or as large as their tables. The search may visit four
   lines for each entry. */
static ptrdiff_t entry_limit(const madg_program *program) {
  const double banded = 64.0 * program->output_count;
  const double dense =
      program->call_count > 0 ? fmax(4e6, program->table_size) : INFINITY;
  return (ptrdiff_t)fmax(banded, fmin(dense, 25e6));
}

/* A pattern is full from this share of all entries, as below a diagonal. With
   so many for each nanosecond of an evaluation, it takes longer to find than
   many a solve does. */
static const double full_share = 0.4;
static const double dear_entries = 20;

/* What a call reads is kept, since each of its many results reads the same. */
typedef struct {
  ptrdiff_t first, work;
  int count; /* 0 if nothing is kept */
} summary;

/* To differentiate through two calls takes a call for each row, whose inputs
   and results need this many times the room of a line. */
enum { NESTED_WORK = 8 };

typedef struct {
  const madg_program *program;
  int search; /* marks what the current search has seen */
  int *seen_state, *seen_shared;
  int *found, found_count; /* components of y */
  int *pending, pending_count;
  ptrdiff_t visits, work;
  summary *summaries; /* by shared value, or NULL */
  int *kept;
  bool has_met_call;
  bool has_all; /* found is every component, in order, from a summary */
} reader;

static inline void note(reader *r, int origin, int index) {
  if (origin == MADG_FROM_STATE && r->seen_state[index] != r->search &&
      !r->has_all) {
    r->seen_state[index] = r->search;
    r->found[r->found_count++] = index;
  } else if (origin == MADG_FROM_SHARED && r->seen_shared[index] != r->search) {
    r->seen_shared[index] = r->search;
    r->pending[r->pending_count++] = index;
  }
}

static void visit(reader *r, madg_place task) {
  const madg_program *program = r->program;
  const madg_shape *shape = &program->shapes[program->runs[task.run].shape];
  for (int s = MADG_FIXED_SLOTS; s < shape->slot_count; s++) {
    const int index = madg_slot(program, task, s);
    if (madg_slot_starts_sum(shape, s)) {
      const int origin = madg_summand_origin(shape, s);
      const int count = madg_slot(program, task, ++s);
      for (int k = 0; k < count; k++)
        note(r, origin, program->summands[index + k]);
      r->visits += count / 8;
      r->work += shape->origins[s] == MADG_OF_LIST ? count : count / 8;
    } else {
      note(r, shape->origins[s], index);
    }
  }
  r->visits += shape->line_count;
  r->work += shape->line_count;
}

static void recall(reader *r, summary call) {
  if (r->kept && call.count == r->program->n && !r->has_all) {
    memcpy(r->found, r->kept + call.first,
           (size_t)call.count * sizeof *r->found);
    r->found_count = call.count;
    r->has_all = true;
  }
  for (int k = 0;
       !r->has_all && k < call.count && r->found_count < r->program->n; k++)
    note(r, MADG_FROM_STATE, r->kept[call.first + k]);
  r->visits += call.count / 8;
  r->work += call.work;
  r->has_met_call = true;
}

static void search_from(reader *r, madg_place task) {
  r->search++;
  r->found_count = 0;
  r->has_met_call = r->has_all = false;
  visit(r, task);
  while (r->pending_count) {
    const int shared = r->pending[--r->pending_count];
    if (r->summaries && r->summaries[shared].count > 0)
      recall(r, r->summaries[shared]);
    else
      visit(r, r->program->shared_places[shared]);
  }
}

static void search(reader *r, int output) {
  search_from(r, r->program->output_places[output]);
}

static int ascending(const void *a, const void *b) {
  return *(const int *)a - *(const int *)b;
}

static void sort_found(reader *r) {
  int *found = r->found;
  if (r->has_all)
    return;
  if (r->found_count <= 32) {
    for (int k = 1; k < r->found_count; k++) {
      const int value = found[k];
      int at = k;
      for (; at > 0 && found[at - 1] > value; at--)
        found[at] = found[at - 1];
      found[at] = value;
    }
  } else if (r->found_count > r->program->n / 32) {
    for (int j = 0, k = 0; k < r->found_count; j++)
      if (r->seen_state[j] == r->search)
        found[k++] = j;
  } else {
    qsort(found, (size_t)r->found_count, sizeof *found, ascending);
  }
}

/* Shared values come after those that they read. */
static bool summarise_calls(reader *r) {
  const madg_program *program = r->program;
  const ptrdiff_t limit = entry_limit(program);
  ptrdiff_t used = 0;
  if (program->call_count > 0)
    r->summaries = MADG_NEW(program->memory, summary, program->shared_count);
  for (int s = 0; r->summaries && s < program->shared_count; s++) {
    const madg_place task = program->shared_places[s];
    if (!program->shapes[program->runs[task.run].shape].calls)
      continue;
    r->work = 0;
    search_from(r, task);
    sort_found(r);
    MADG_RESERVE(program->memory, int, r->kept, used + r->found_count + 1);
    if (program->memory->exhausted || used > limit || r->visits > 4 * limit)
      return false;
    memcpy(r->kept + used, r->found, (size_t)r->found_count * sizeof *r->kept);
    const ptrdiff_t work = r->work * (r->has_met_call ? NESTED_WORK : 1);
    r->summaries[s] =
        (summary){used, work < limit ? work : limit, r->found_count};
    used += r->found_count;
  }
  r->work = 0;
  return true;
}

/* The entries, and r->work, by a sample whose longest row may be an exception.
   It ends once they are too many, and gives 0 for few rows. */
static double guess_entries(reader *r) {
  enum { SAMPLES = 16, FEW_ROWS = 256 };
  const int count = r->program->output_count;
  double total = 0;
  double longest = 0;
  const double most = (double)entry_limit(r->program) / count * SAMPLES;
  for (int k = 1; k <= SAMPLES && count > FEW_ROWS && total - longest <= most;
       k++) {
    /* Multiples of the golden ratio avoid any period of the rows. */
    const double spread = k * 0.6180339887498949;
    search(r, (int)((spread - (int)spread) * count));
    total += r->found_count;
    longest = r->found_count > longest ? r->found_count : longest;
  }
  r->work = r->work / SAMPLES * count;
  return (total - longest) / SAMPLES * count;
}

/* Whether output i reads what the one before it does, moved on by one. */
static bool is_shifted(const madg_program *program, int i) {
  const madg_place task = program->output_places[i];
  const madg_run *run = &program->runs[task.run];
  const madg_shape *shape = &program->shapes[run->shape];
  const int *strides = program->slots + run->slots + shape->slot_count;
  if (task.position == 0 || strides[MADG_RESULT_SLOT] != 1)
    return false;
  for (int s = MADG_FIXED_SLOTS; s < shape->slot_count; s++)
    if (shape->origins[s] != MADG_FROM_TIME &&
        (shape->origins[s] != MADG_FROM_STATE || strides[s] != 1))
      return false;
  return true;
}

static bool fill_pattern(reader *r, ptrdiff_t *start, int **column) {
  const madg_program *program = r->program;
  const ptrdiff_t limit = entry_limit(program);
  ptrdiff_t room = 0;
  for (int i = 0; i < program->output_count; i++) {
    if (is_shifted(program, i)) {
      for (int k = 0; k < r->found_count; k++)
        r->found[k]++;
    } else {
      search(r, i);
      sort_found(r);
    }
    start[i + 1] = start[i] + r->found_count;
    if (start[i + 1] > limit || r->visits > 4 * limit)
      return false;
    if (start[i + 1] >= room) {
      room = start[i + 1] + start[i + 1] / 4 + program->output_count;
      MADG_RESERVE(program->memory, int, *column, room);
      if (program->memory->exhausted)
        return false;
    }
    memcpy(*column + start[i], r->found,
           (size_t)r->found_count * sizeof *r->found);
  }
  return true;
}

madg_status madg_find_reads(const madg_program *program, bool unless_full,
                            madg_reads *reads) {
  madg_memory *memory = program->memory;
  const ptrdiff_t n = program->n;
  const ptrdiff_t shared = program->shared_count;
  int *scratch = MADG_NEW(memory, int, 2 * (n + shared));
  *reads = (madg_reads){
      .start = MADG_NEW(memory, ptrdiff_t, program->output_count + 1)};
  bool built = false;
  if (!memory->exhausted) {
    reader r = {.program = program,
                .seen_state = scratch,
                .found = scratch + n,
                .seen_shared = scratch + 2 * n,
                .pending = scratch + 2 * n + shared};
    const double entries = guess_entries(&r);
    const bool fits = entries <= (double)entry_limit(program);
    reads->is_full =
        fits && entries > fmax(full_share * (double)n * program->output_count,
                               dear_entries * program->cost);
    built = fits && !(reads->is_full && unless_full) && summarise_calls(&r) &&
            fill_pattern(&r, reads->start, &reads->column);
    reads->work = r.work;
    madg_release(memory, r.summaries);
    madg_release(memory, r.kept);
  }
  madg_release(memory, scratch);
  if (!built) {
    madg_release(memory, reads->start);
    madg_release(memory, reads->column);
    *reads = (madg_reads){.work = reads->is_full ? reads->work : 0,
                          .is_full = reads->is_full};
  }
  return memory->exhausted ? MADG_NO_MEMORY : MADG_OK;
}
