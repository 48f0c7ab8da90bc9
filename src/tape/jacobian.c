#include "jacobian.h"

#include "derivative.h"
#include "expand.h"

/* The graph of the largest block fits the second-level cache for a usual
   stencil. A system has about so many blocks, within those bounds. */
enum { MOST_BLOCK_ROWS = 2048, LEAST_BLOCK_ROWS = 256, BLOCKS = 64 };

/* Rows with more entries are left in their order. */
enum { STENCIL_ENTRIES = 9 };

static int block_rows(const madg_jacobian *jacobian) {
  const int rows = jacobian->pattern->n / BLOCKS;
  return rows < LEAST_BLOCK_ROWS  ? LEAST_BLOCK_ROWS
         : rows < MOST_BLOCK_ROWS ? rows
                                  : MOST_BLOCK_ROWS;
}

static int block_count(const madg_jacobian *jacobian) {
  return (jacobian->pattern->n - 1) / block_rows(jacobian) + 1;
}

static ptrdiff_t first_entry(const madg_jacobian *jacobian, int block) {
  return jacobian->pattern->start[(ptrdiff_t)block * block_rows(jacobian)];
}

/* The first entries of all rows, then the second ones, and so on. In a stencil
   those have one formula each. */
static void order_entries(const madg_pattern *part, int *order) {
  const ptrdiff_t *start = part->start;
  for (int k = 0; k < STENCIL_ENTRIES; k++)
    for (int i = 0; i < part->n; i++)
      if (k < start[i + 1] - start[i] &&
          start[i + 1] - start[i] <= STENCIL_ENTRIES)
        *order++ = (int)(start[i] + k - start[0]);
  for (int i = 0; i < part->n; i++)
    for (ptrdiff_t e = start[i];
         start[i + 1] - start[i] > STENCIL_ENTRIES && e < start[i + 1]; e++)
      *order++ = (int)(e - start[0]);
}

/* List the components in columns once each, and set input_of to match. */
static int number_inputs(const int *columns, ptrdiff_t count, int *input_of,
                         int *components) {
  int inputs = 0;
  for (ptrdiff_t e = 0; e < count; e++) {
    const int j = columns[e];
    if (input_of[j] >= inputs || components[input_of[j]] != j) {
      input_of[j] = inputs;
      components[inputs++] = j;
    }
  }
  return inputs;
}

/* terms has room for the rows of the block and then for its entries. */
static madg_status compile_block(madg_jacobian *jacobian, int block,
                                 const madg_pattern *part, int *components,
                                 int *order, madg_term *terms) {
  const ptrdiff_t count = part->start[part->n] - part->start[0];
  const int inputs = number_inputs(part->column + part->start[0], count,
                                   jacobian->input_of, components);
  madg_graph graph;
  madg_graph_init(&graph, inputs, 0, NULL, jacobian->function->memory);
  graph.components = components;
  madg_term *entries = terms + part->n;
  int rows[MOST_BLOCK_ROWS];
  for (int k = 0; k < part->n; k++)
    rows[k] = block * block_rows(jacobian) + k;
  madg_status status = madg_expand(jacobian->function, rows, part->n,
                                   jacobian->input_of, &graph, terms);
  if (status == MADG_OK) {
    madg_differentiate(&graph, terms, part, jacobian->input_of, entries);
    order_entries(part, order);
    status = madg_compile_in_order(&graph, entries, order, (int)count,
                                   &jacobian->blocks[block]);
  }
  madg_graph_free(&graph);
  if (status != MADG_OK)
    madg_program_free(&jacobian->blocks[block]);
  return status;
}

static madg_status build_block(madg_jacobian *jacobian, int block) {
  madg_memory *memory = jacobian->function->memory;
  const madg_pattern *all = jacobian->pattern;
  const int first = block * block_rows(jacobian);
  const int rows = block_rows(jacobian);
  const madg_pattern part = {all->n - first < rows ? all->n - first : rows,
                             all->start + first, all->column};
  const ptrdiff_t count = part.start[part.n] - part.start[0];
  int *components = MADG_NEW(memory, int, count < all->n ? count : all->n);
  int *order = MADG_NEW(memory, int, count);
  madg_term *terms = MADG_NEW(memory, madg_term, part.n + count);
  const madg_status status =
      memory->exhausted
          ? MADG_NO_MEMORY
          : compile_block(jacobian, block, &part, components, order, terms);
  madg_release(memory, components);
  madg_release(memory, order);
  madg_release(memory, terms);
  return status;
}

/* Schedule count rows, which lie in the part's block. */
static madg_status select_part(madg_jacobian *jacobian, const int *rows,
                               int count, madg_jacobian_part *part) {
  madg_program *program = &jacobian->blocks[part->block];
  if (!program->storage)
    MADG_TRY(build_block(jacobian, part->block));
  const ptrdiff_t *start = jacobian->pattern->start;
  const ptrdiff_t offset = first_entry(jacobian, part->block);
  ptrdiff_t total = 0;
  for (int k = 0; k < count; k++)
    total += start[rows[k] + 1] - start[rows[k]];
  if (total == program->output_count)
    return madg_schedule_build(program, NULL, 0, &part->schedule);
  int *entries = MADG_NEW(program->memory, int, total);
  if (!entries)
    return MADG_NO_MEMORY;
  int *next = entries;
  for (int k = 0; k < count; k++)
    for (ptrdiff_t e = start[rows[k]]; e < start[rows[k] + 1]; e++)
      *next++ = (int)(e - offset);
  const madg_status status =
      madg_schedule_build(program, entries, (int)total, &part->schedule);
  madg_release(program->memory, entries);
  return status;
}

madg_status madg_jacobian_select(madg_jacobian *jacobian,
                                 const madg_selection *selection,
                                 madg_jacobian_rows *rows) {
  madg_memory *memory = jacobian->function->memory;
  madg_jacobian_rows_free(rows, memory);
  rows->selection = *selection;
  if (jacobian->by_products) {
    MADG_TRY(
        madg_product_build(&jacobian->products[1], jacobian->function, true));
    rows->ready = true;
    return MADG_OK;
  }
  if (!jacobian->blocks)
    jacobian->blocks = MADG_NEW(memory, madg_program, block_count(jacobian));
  if (!jacobian->input_of)
    jacobian->input_of = MADG_NEW(memory, int, jacobian->pattern->n);
  for (int k = 0, end = 0; k < selection->count; k = end) {
    const int block = selection->rows[k] / block_rows(jacobian);
    const int beyond = (block + 1) * block_rows(jacobian);
    while (end < selection->count && selection->rows[end] < beyond)
      end++;
    MADG_RESERVE(memory, madg_jacobian_part, rows->parts, rows->count + 1);
    if (memory->exhausted)
      return MADG_NO_MEMORY;
    madg_jacobian_part *part = &rows->parts[rows->count++];
    *part = (madg_jacobian_part){.block = block};
    MADG_TRY(select_part(jacobian, selection->rows + k, end - k, part));
  }
  rows->ready = true;
  return MADG_OK;
}

void madg_jacobian_execute(const madg_jacobian *jacobian,
                           const madg_jacobian_rows *rows,
                           const madg_points *at, const double *held,
                           double *values) {
  if (jacobian->by_products)
    madg_product_rows(&jacobian->products[1], jacobian->pattern,
                      &rows->selection, at, held, values);
  for (int p = 0; p < rows->count; p++) {
    const madg_jacobian_part *part = &rows->parts[p];
    madg_execute(&jacobian->blocks[part->block], &part->schedule, at, held,
                 values + first_entry(jacobian, part->block) * at->width);
  }
}

void madg_jacobian_rows_free(madg_jacobian_rows *rows, madg_memory *memory) {
  for (int p = 0; p < rows->count; p++)
    madg_schedule_free(&rows->parts[p].schedule, memory);
  madg_release(memory, rows->parts);
  *rows = (madg_jacobian_rows){0};
}

void madg_jacobian_free(madg_jacobian *jacobian) {
  if (!jacobian->function)
    return;
  for (int b = 0; jacobian->blocks && b < block_count(jacobian); b++)
    madg_program_free(&jacobian->blocks[b]);
  madg_product_free(&jacobian->products[0]);
  madg_product_free(&jacobian->products[1]);
  madg_release(jacobian->function->memory, jacobian->blocks);
  madg_release(jacobian->function->memory, jacobian->input_of);
}
