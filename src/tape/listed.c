#include "listed.h"

#include "derivative.h"
#include "expand.h"

#include <math.h>

bool madg_looks_up_state(const madg_program *program) {
  bool lists_state = false;
  bool picks = false;
  for (int s = 0; s < program->shape_count; s++)
    for (int k = 0; k < program->shapes[s].line_count; k++) {
      const madg_line line = program->shapes[s].lines[k];
      lists_state |=
          line.op == MADG_OP_LIST && madg_origin_of(line.b) == MADG_FROM_STATE;
      picks |= line.op == MADG_OP_PICK;
    }
  return lists_state && picks;
}

static madg_status compile_entries(madg_graph *graph,
                                   madg_derivative_list *entries,
                                   madg_listed_jacobian *listed) {
  const ptrdiff_t count = entries->count;
  MADG_RESERVE(graph->memory, madg_term, entries->columns, 2 * count);
  if (!madg_graph_fits(graph))
    return MADG_NO_MEMORY;
  for (ptrdiff_t e = 0; e < count; e++)
    entries->columns[count + e] = entries->values[e];
  MADG_TRY(
      madg_compile(graph, entries->columns, 2 * (int)count, &listed->program));
  return madg_schedule_build(&listed->program, NULL, 0, &listed->schedule);
}

static madg_status build(madg_listed_jacobian *listed, madg_program *function) {
  madg_memory *memory = function->memory;
  madg_graph graph;
  madg_term *rows = NULL;
  madg_derivative_list entries = {0};
  madg_listed_free(listed, memory);
  madg_status status = madg_expand_all(function, &graph, &rows);
  if (status == MADG_OK) {
    madg_list_derivatives(&graph, rows, &entries);
    status = compile_entries(&graph, &entries, listed);
  }
  listed->rows = entries.rows;
  madg_release(memory, entries.columns);
  madg_release(memory, entries.values);
  madg_release(memory, rows);
  madg_graph_free(&graph);
  return status;
}

/* Make room for the columns and values of so many entries. */
static madg_status lay_out_list(madg_listed_jacobian *listed,
                                madg_memory *memory, const int *rows,
                                ptrdiff_t count, ptrdiff_t width,
                                madg_entry_list *list) {
  MADG_RESERVE(memory, double, listed->lanes, 2 * count * width + 1);
  if (memory->exhausted)
    return MADG_NO_MEMORY;
  *list = (madg_entry_list){count, rows, listed->lanes,
                            listed->lanes + count * width};
  return MADG_OK;
}

madg_status madg_listed_execute(madg_listed_jacobian *listed,
                                madg_program *function, const madg_points *at,
                                const double *held, madg_entry_list *list,
                                bool *finite) {
  if (!listed->schedule.batches)
    MADG_TRY(build(listed, function));
  const ptrdiff_t outputs = listed->program.output_count;
  MADG_TRY(lay_out_list(listed, function->memory, listed->rows, outputs / 2,
                        at->width, list));
  madg_execute(&listed->program, &listed->schedule, at, held, listed->lanes);
  *finite = true;
  for (ptrdiff_t e = 0; e < outputs; e++)
    for (int m = 0; m < at->count; m++)
      *finite &= isfinite(listed->lanes[e * at->width + m]) != 0;
  return MADG_OK;
}

madg_status madg_listed_pattern(madg_listed_jacobian *listed,
                                const madg_pattern *pattern,
                                madg_memory *memory, ptrdiff_t width,
                                double **values, madg_entry_list *list) {
  const ptrdiff_t count = pattern->start[pattern->n];
  MADG_RESERVE(memory, int, listed->all_rows, pattern->n);
  MADG_RESERVE(memory, int, listed->pattern_rows, count);
  MADG_TRY(
      lay_out_list(listed, memory, listed->pattern_rows, count, width, list));
  for (int i = 0; i < pattern->n; i++) {
    listed->all_rows[i] = i;
    for (ptrdiff_t e = pattern->start[i]; e < pattern->start[i + 1]; e++) {
      listed->pattern_rows[e] = i;
      for (ptrdiff_t m = 0; m < width; m++)
        listed->lanes[e * width + m] = pattern->column[e];
    }
  }
  *values = listed->lanes + count * width;
  return MADG_OK;
}

void madg_listed_free(madg_listed_jacobian *listed, madg_memory *memory) {
  if (listed->program.memory)
    madg_program_free(&listed->program);
  madg_schedule_free(&listed->schedule, memory);
  madg_release(memory, listed->rows);
  madg_release(memory, listed->all_rows);
  madg_release(memory, listed->pattern_rows);
  madg_release(memory, listed->lanes);
  *listed = (madg_listed_jacobian){0};
}
