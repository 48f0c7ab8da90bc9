/* One node of a slab's tree. A node advances a region over an interval. It
   splits the region into slow components, which form its group and take the
   interval in one element each, and a fast region, which its children advance
   in shorter steps. With one step for all, the tree is a single leaf. */
#ifndef MADG_GROUP_H
#define MADG_GROUP_H

#include "split.h"

/* A group's part in the integrals of the rows of one seam. */
typedef struct {
  const madg_split *split; /* whose seam it is; NULL if no account is kept */
  double *seen;            /* lanes of the inputs, as f last read them */
  double *integrals;       /* lanes of the rows, up to each node */
} madg_exchange;

typedef struct madg_group madg_group;
struct madg_group {
  double t0, t1;
  int depth;
  const madg_scheme *scheme;
  const madg_region *region;
  madg_split *split;        /* NULL for a leaf */
  const madg_row_list *set; /* the components with an element here */
  madg_group *children, *next;

  /* One entry, or one row of lanes, for each element. */
  double *start, *increments;
  double *start_rate; /* f at t0 */
  double *allowed;    /* the error allowed, before the solution grows */
  double negligible;  /* a change that needs no second look */

  /* For each border row: what piecewise integration adds to f at the nodes,
     and the largest error that it saw inside the element, over that allowed. */
  double *correction, *border_error;
  int pieces;
  bool border_damped; /* border_error allows for stiffness */
  double *watched;    /* the increments that the children last read */

  /* At the seam of its parent's split and of its own; see exchange.h. */
  madg_exchange outer, inner;
  double *from_children; /* for each row of its own seam */
  double *imbalance;     /* of each component of the region; see balance.h */

  /* The fast components and their proposed steps at t0. */
  double *fast_start, *fast_proposed;

  double natural;    /* its length but for switches, or 0 if that is the same */
  ptrdiff_t changes; /* of the system's switches, before it */
  bool flipped;      /* it ends at a switch */

  /* How it is solved. */
  madg_iteration iteration;
  madg_linear_kind linear;
  bool unstable;     /* errors far below the tolerance may grow */
  bool replayed;     /* its failure now would cost all its siblings */
  bool single_sweep; /* an ancestor's loop stands in for its own */
  bool tentative;    /* it will do so, once its own is seen to contract */
  double unsettled;  /* the last change, if its solve stopped short */
  double caution;    /* the share of a sweep's change that is held back */
  double factoring;  /* the work of its factorisations */
};

static inline double madg_length(const madg_group *group) {
  const double h = group->t1 - group->t0;
  return h < 0 ? -h : h;
}

static inline bool madg_is_implicit(madg_iteration iteration) {
  return iteration == MADG_NEWTON || iteration == MADG_DIAGONAL;
}

static inline bool madg_is_resting(const madg_group *group) {
  return group->scheme && group->scheme->stages == 0;
}

/* Whether the pieces are too few to show the error of a border row, so that its
   residual at the start must be looked at as well. */
static inline bool madg_border_is_sampled(const madg_group *group) {
  return group->pieces <= 2;
}

/* The times of the nodes, in all lanes of a width. */
void madg_node_times(const madg_group *group, int width, double *t);

int madg_child_count(const madg_group *group);

/* Let go of the splits of a node, or only of its descendants. */
void madg_discard(madg_splitter *splitter, madg_group *group);
void madg_discard_children(madg_splitter *splitter, madg_group *group);

#endif
