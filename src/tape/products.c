#include "products.h"

#include "../base/lanes.h"
#include "derivative.h"
#include "expand.h"

enum { WIDTH = MADG_PASS_LANES };

madg_status madg_product_build(madg_product *product, madg_program *function,
                               bool transposed) {
  if (product->schedule.batches)
    return MADG_OK;
  madg_product_free(product);
  madg_memory *memory = product->program.memory = function->memory;
  const ptrdiff_t n = function->n;
  madg_graph graph;
  madg_graph_init(&graph, 2 * function->n, 0, NULL, memory);
  madg_term *terms = MADG_NEW(memory, madg_term, n);
  product->inputs = MADG_NEW(memory, double, 2 * n * WIDTH);
  product->outputs = MADG_NEW(memory, double, n *WIDTH);
  madg_status status = madg_graph_fits(&graph)
                           ? madg_expand(function, NULL, 0, NULL, &graph, terms)
                           : MADG_NO_MEMORY;
  if (status == MADG_OK) {
    (transposed ? madg_pull_back : madg_push_forward)(&graph, terms);
    status = madg_compile(&graph, terms, function->n, &product->program);
  }
  madg_graph_free(&graph);
  madg_release(memory, terms);
  return status == MADG_OK ? madg_schedule_build(&product->program, NULL, 0,
                                                 &product->schedule)
                           : status;
}

void madg_product_free(madg_product *product) {
  madg_memory *memory = product->program.memory;
  if (!memory)
    return;
  madg_schedule_free(&product->schedule, memory);
  madg_program_free(&product->program);
  madg_release(memory, product->inputs);
  madg_release(memory, product->outputs);
  *product = (madg_product){0};
}

/* Fill a pass of some lanes from count lanes of an array, starting at first. */
static void load_lanes(const double *from, ptrdiff_t rows, ptrdiff_t width,
                       int first, int count, int lanes, double *to) {
  for (ptrdiff_t i = 0; i < rows; i++)
    for (int m = 0; m < lanes; m++)
      to[i * lanes + m] = from[i * width + first + (m < count ? m : count - 1)];
}

static void run_pass(const madg_product *product, int count, int lanes,
                     const double *t, const double *held) {
  madg_execute(&product->program, &product->schedule,
               &(madg_points){count, lanes, t, product->inputs}, held,
               product->outputs);
}

void madg_product_execute(const madg_product *product, const madg_points *at,
                          const double *held, const double *vectors,
                          double *results) {
  const ptrdiff_t n = product->program.output_count;
  double t[WIDTH];
  for (int first = 0; first < at->count; first += WIDTH) {
    const int count = at->count - first < WIDTH ? at->count - first : WIDTH;
    const int lanes = madg_width_for(count);
    load_lanes(at->t, 1, 0, first, count, lanes, t);
    load_lanes(at->y, n, at->width, first, count, lanes, product->inputs);
    load_lanes(vectors, n, at->width, first, count, lanes,
               product->inputs + n * lanes);
    run_pass(product, count, lanes, t, held);
    for (ptrdiff_t i = 0; i < n; i++)
      for (int m = 0; m < count; m++)
        results[i * at->width + first + m] = product->outputs[i * lanes + m];
  }
}

void madg_product_rows(const madg_product *transposed,
                       const madg_pattern *pattern, const madg_selection *rows,
                       const madg_points *at, const double *held,
                       double *values) {
  const ptrdiff_t n = pattern->n;
  double *units = transposed->inputs + n * WIDTH;
  double t[WIDTH];
  memset(units, 0, (size_t)n * WIDTH * sizeof *units);
  for (int point = 0; point < at->count; point++) {
    load_lanes(at->t, 1, 0, point, 1, WIDTH, t);
    load_lanes(at->y, n, at->width, point, 1, WIDTH, transposed->inputs);
    for (int first = 0; first < rows->count; first += WIDTH) {
      const int *row = rows->rows + first;
      const int count =
          rows->count - first < WIDTH ? rows->count - first : WIDTH;
      for (int m = 0; m < count; m++)
        units[(ptrdiff_t)row[m] * WIDTH + m] = 1;
      run_pass(transposed, count, WIDTH, t, held);
      for (int m = 0; m < count; m++) {
        units[(ptrdiff_t)row[m] * WIDTH + m] = 0;
        for (ptrdiff_t e = pattern->start[row[m]];
             e < pattern->start[row[m] + 1]; e++)
          values[e * at->width + point] =
              transposed->outputs[(ptrdiff_t)pattern->column[e] * WIDTH + m];
      }
    }
  }
  for (int k = 0; k < rows->count; k++)
    for (ptrdiff_t e = pattern->start[rows->rows[k]];
         e < pattern->start[rows->rows[k] + 1]; e++)
      for (int m = at->count; m < at->width; m++)
        values[e * at->width + m] = values[e * at->width + m - 1];
}
