/* A graph compiled for evaluation. The graph is cut into tasks: one for each
   output, and one for each value that several tasks share. Tasks of one shape
   whose slots advance in equal strides form a run, so that a stencil takes the
   same room at any size and is evaluated without index lists. */
#ifndef MADG_PROGRAM_H
#define MADG_PROGRAM_H

#include "../base/system.h"
#include "../base/team.h"
#include "elementary.h"
#include "graph.h"
#include "shape.h"

/* The most lanes evaluated together; wider points are taken in turns. */
enum { MADG_PASS_LANES = 8 };

/* The fewest tasks of one shape that threads share. */
enum { MADG_TEAM_TASKS = MADG_SHARED_ROWS };

/* The operands of a long sum or a list follow these two numbers. */
enum { MADG_LIST_ORIGIN = -2, MADG_LIST_LENGTH = -1, MADG_LIST_HEAD = 2 };

typedef struct {
  int shape;
  int level; /* above that of every shared value that it reads */
  int count;
  int segment;     /* for the scheduler */
  ptrdiff_t slots; /* the slots of the first task, then their strides */
} madg_run;

typedef struct {
  int run, position;
} madg_place;

/* In a program, the b of a call is its number among these. */
typedef struct {
  int table;
  ptrdiff_t results; /* the row of its first */
} madg_call;

/* So many calls of one function of each element go to the host together. */
enum { MADG_CALLS_TOGETHER = 64 };

typedef struct {
  madg_memory *memory;
  int n;
  int output_count, shared_count;
  double cost; /* nanoseconds for every output in one lane */

  madg_shape *shapes;
  int shape_count;
  madg_run *runs;
  int run_count;
  int *slots;
  double *constants;
  madg_place *output_places, *shared_places;
  int *summands; /* of long sums and lists: components of y, or shared values */
  double *weights;
  double *tables;
  int table_size;
  madg_call *calls;
  int call_count;
  bool is_opaque; /* some call enters the host's interpreter */
  madg_lender *lender;

  /* Room to work in. */
  double *storage, *shared, *registers; /* the shared values follow those */
  ptrdiff_t register_rows;
  double *results, *routine_room;
  madg_view *views;
  /* So many rows of registers, and views, for each of so many threads. */
  ptrdiff_t thread_rows;
  int threads;
  bool *needed; /* by shared value; all false between calls */
} madg_program;

static inline int madg_slot(const madg_program *program, madg_place task,
                            int slot) {
  const madg_run *run = &program->runs[task.run];
  const int *first = program->slots + run->slots + slot;
  return first[0] +
         task.position * first[program->shapes[run->shape].slot_count];
}

/* The program must be freed even
   after a failure. The marks of the nodes are overwritten. */
madg_status madg_compile(madg_graph *graph, const madg_term *outputs, int count,
                         madg_program *program);
/* The same, with the outputs taken in an order in which like ones follow each
   other, so that they form long runs. */
madg_status madg_compile_in_order(madg_graph *graph, const madg_term *outputs,
                                  const int *order, int count,
                                  madg_program *program);
void madg_program_free(madg_program *program);

/* Make room for so many rows of registers, between evaluations. A failure shows
   in memory->exhausted. */
void madg_program_reserve_rows(madg_program *program, ptrdiff_t rows);

/* The components of y that each output reads. */
typedef struct {
  ptrdiff_t *start; /* NULL, as is column, if there are too many to hold */
  int *column;
  ptrdiff_t work; /* about the lines that the outputs depend on, added up */
  bool is_full;   /* by a sample, and far larger than the program */
} madg_reads;

/* With unless_full, such a pattern is left out like one that is too large. */
madg_status madg_find_reads(const madg_program *program, bool unless_full,
                            madg_reads *reads);

#endif
