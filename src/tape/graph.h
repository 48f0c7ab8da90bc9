/* The expression graph: every scalar operation of one call of f, in order.
   Nodes 0 to n - 1 are y, and node n is t. */
#ifndef MADG_GRAPH_H
#define MADG_GRAPH_H

#include "../base/memory.h"
#include "routines.h"

#include <stdint.h>
#include <string.h>

/* A number, or a node written in the payload of a quiet NaN. An array of terms
   is an array of doubles, so whatever moves numbers about also moves nodes. */
typedef double madg_term;

#define MADG_NODE_TAG UINT64_C(0x7ffd4d41)

static inline uint64_t madg_bits(madg_term term) {
  uint64_t bits;
  memcpy(&bits, &term, sizeof bits);
  return bits;
}

static inline bool madg_is_node(madg_term term) {
  return madg_bits(term) >> 32 == MADG_NODE_TAG;
}

static inline int madg_node_of(madg_term term) {
  return (int)(madg_bits(term) & INT32_MAX);
}

static inline madg_term madg_term_of(int node) {
  const uint64_t bits = MADG_NODE_TAG << 32 | (uint64_t)node;
  madg_term term;
  memcpy(&term, &bits, sizeof term);
  return term;
}

/* What is known about the value of a node. */
enum {
  MADG_READS_TIME = 1,
  MADG_READS_STATE = 2,
  MADG_VARIES = 4,      /* not piecewise constant */
  MADG_NONLINEAR = 8,   /* its gradient in y is not constant */
  MADG_RESTRICTED = 16, /* may be NaN where Octave has a complex value */
  MADG_BOOLEAN = 32,    /* 0 or 1 */
  MADG_NEVER_NEGATIVE = 64,
  MADG_STALE = 128 /* depends on what an earlier call of f has left behind */
};

typedef struct {
  madg_term a, b;
  int mark; /* for the pass that is running; 0 in a new node */
  uint8_t op;
  uint8_t traits;
} madg_node;

/* A step that can be locked. */
typedef struct {
  int node;    /* a HOLD */
  bool kink;   /* f is continuous across it */
  int surface; /* that it lies on, or -1 */
  bool above;  /* its value where the gap of that surface is positive */
} madg_hold;

/* A surface that can be slid on; see sliding.h. The last three terms hold while
   it is. */
typedef struct {
  madg_term slides;      /* a HOLD */
  madg_term gap;         /* zero on the surface */
  madg_term weight;      /* the share of the side above */
  madg_term pull;        /* what the whole jump adds to the rate of the gap */
  madg_term fingerprint; /* of the jump in all rows */
} madg_surface;

/* The graph stands for f only where a piecewise constant node has this value.
 */
typedef struct {
  int node;
  double value;
} madg_guard;

enum {
  MADG_MAX_NODES = 40000000,
  MADG_MAX_SUMMANDS = 60000000,
  MADG_RECENT_NODES = 1024
};

typedef struct {
  madg_memory *memory;
  int n;
  /* The component of y that each input is, if they are not simply all. */
  const int *components;
  /* Set for good once a limit is passed; new terms are then NaN. */
  bool too_large;

  madg_node *nodes;
  int node_count, node_room;
  bool marked;   /* some mark may not be 0 */
  int *summands; /* nodes */
  double *weights;
  int summand_count, summand_room;
  double *tables;
  int table_size;
  madg_lender *lender; /* or NULL, if no routine needs one */

  madg_hold *holds;
  int hold_count;
  madg_surface *surfaces;
  int surface_count;
  madg_guard *guards;
  int guard_count;
  int *stops; /* steps that are located but never locked */
  int stop_count;

  /* The point of the trace, and the values found there so far. */
  double t;
  const double *y;
  double *values;
  int value_count;
  double *results; /* of calls, whose values are where their own start */
  ptrdiff_t result_count;

  int recent[MADG_RECENT_NODES]; /* by hash, to share repeated operations */
} madg_graph;

/* y must stay in place while values are asked for. */
void madg_graph_init(madg_graph *graph, int n, double t, const double *y,
                     madg_memory *memory);
void madg_graph_free(madg_graph *graph);

static inline int madg_traits(const madg_graph *graph, madg_term term) {
  if (madg_is_node(term))
    return graph->nodes[madg_node_of(term)].traits;
  return (term == 0 || term == 1 ? MADG_BOOLEAN : 0) |
         (term >= 0 ? MADG_NEVER_NEGATIVE : 0);
}

static inline bool madg_is_linear(madg_op op, madg_term a, madg_term b) {
  return op == MADG_OP_ADD || op == MADG_OP_SUBTRACT || op == MADG_OP_COPY ||
         op == MADG_OP_LINEAR || op == MADG_OP_TRANSPOSED ||
         op == MADG_OP_RESULT || (op == MADG_OP_MULTIPLY && !madg_is_node(a)) ||
         (op == MADG_OP_DIVIDE && !madg_is_node(b));
}

/* The values of a for which op (a, b) is real. */
typedef struct {
  double low, high;
} madg_interval;
madg_interval madg_domain(madg_op op, madg_term b);

/* op (a, b), simplified where that is exact. A factor that is the number zero
   gives zero, so that zeros in a matrix are no dependencies. */
madg_term madg_binary(madg_graph *graph, madg_op op, madg_term a, madg_term b);

static inline madg_term madg_unary(madg_graph *graph, madg_op op, madg_term a) {
  return madg_binary(graph, op, a, 0);
}

static inline madg_term madg_add(madg_graph *g, madg_term a, madg_term b) {
  return madg_binary(g, MADG_OP_ADD, a, b);
}

static inline madg_term madg_sub(madg_graph *g, madg_term a, madg_term b) {
  return madg_binary(g, MADG_OP_SUBTRACT, a, b);
}

static inline madg_term madg_mul(madg_graph *g, madg_term a, madg_term b) {
  return madg_binary(g, MADG_OP_MULTIPLY, a, b);
}

static inline madg_term madg_div(madg_graph *g, madg_term a, madg_term b) {
  return madg_binary(g, MADG_OP_DIVIDE, a, b);
}

/* result[k] = op (a[k * a_step], b[k * b_step]), faster than one by one. */
void madg_binary_many(madg_graph *graph, madg_op op, ptrdiff_t count,
                      const madg_term *a, ptrdiff_t a_step, const madg_term *b,
                      ptrdiff_t b_step, madg_term *result);

/* Make room ahead for sums with this many terms in all. */
bool madg_reserve_summands(madg_graph *graph, ptrdiff_t more);

/* The sum of weights[k] terms[k], where the weights are numbers. */
madg_term madg_sum(madg_graph *graph, ptrdiff_t count, const double *weights,
                   const madg_term *terms);

/* A LIST of at least one term. Its members are all components of y, or else all
   computed, which takes copies of the others. */
madg_term madg_list(madg_graph *graph, ptrdiff_t count, const madg_term *terms);

/* Member number index of a LIST, or NaN if there is none. */
madg_term madg_member(const madg_graph *graph, madg_term list, double index);

/* Store a table for ENTRY, PIECE or a call, and return its offset. */
double madg_add_table(madg_graph *graph, ptrdiff_t count,
                      const double *entries);

/* The same for a table in two parts, unless the graph has it already. */
double madg_table_like(madg_graph *graph, ptrdiff_t head_count,
                       const double *head, ptrdiff_t count, const double *data);

/* The routine of a call. It lasts until a table is added. */
static inline madg_routine madg_routine_at(const double *tables,
                                           const madg_node *call) {
  return madg_routine_of(call->op, tables + (ptrdiff_t)call->b);
}

/* The value at the point of the trace. */
double madg_value(madg_graph *graph, madg_term term);

/* Whether two terms are seen to be the same formula, even if it was recorded
   twice. */
bool madg_same_formula(const madg_graph *graph, madg_term a, madg_term b);

/* Note that an allocation may have failed; false if the graph is unusable. */
bool madg_graph_fits(madg_graph *graph);

#endif
