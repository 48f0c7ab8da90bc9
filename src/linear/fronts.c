#include "fronts.h"

#include "sparse_lu.h"

#include <math.h>
#include <string.h>

/* Wider panels would fall out of the cache, and waste their upper triangles. */
enum { MOST_PIVOTS = 32 };

/* Nanoseconds of a solve from which it is cut into branches. */
static const double least_cut_work = 1e5;

/* Arrays of n that the analysis needs for a while. */
typedef struct {
  madg_pattern graph;
  int *order;    /* the vertex at each position */
  int *parent;   /* in the elimination tree (Liu 1990), or -1 */
  int *below;    /* entries of L under each pivot */
  int *front_of; /* each position */
  int *mark;
} analysis;

enum { ANALYSIS_ARRAYS = 5 };

static void find_tree(analysis *a, int *position) {
  const madg_pattern *graph = &a->graph;
  int *ancestor = a->mark;
  for (int k = 0; k < graph->n; k++)
    position[a->order[k]] = k;
  for (int k = 0; k < graph->n; k++) {
    const int v = a->order[k];
    a->parent[k] = ancestor[k] = -1;
    for (ptrdiff_t e = graph->start[v]; e < graph->start[v + 1]; e++) {
      for (int j = position[graph->column[e]]; j >= 0 && j < k;) {
        const int next = ancestor[j];
        ancestor[j] = k;
        if (next < 0)
          a->parent[j] = k;
        j = next;
      }
    }
  }
}

/* Renumber so that each subtree is consecutive, which changes no fill. */
static void postorder(analysis *a) {
  const int n = a->graph.n;
  int *size = a->below;
  int *free_end =
      a->mark; /* of the part of a subtree's range not yet given out */
  int *order = a->front_of;
  for (int k = 0; k < n; k++)
    size[k] = 1;
  for (int k = 0; k < n; k++)
    if (a->parent[k] >= 0)
      size[a->parent[k]] += size[k];
  int roots_end = n;
  for (int k = n - 1; k >= 0; k--) {
    int *end = a->parent[k] < 0 ? &roots_end : &free_end[a->parent[k]];
    free_end[k] = *end - 1;
    order[*end - 1] = a->order[k];
    *end -= size[k];
  }
  memcpy(a->order, order, (size_t)n * sizeof *order);
}

/* Row k of L is the paths from its entries in the matrix up the tree to k.
   False as soon as there are more than most_entries. */
static bool count_fill(analysis *a, const int *position, double most_entries) {
  const madg_pattern *graph = &a->graph;
  ptrdiff_t entries = 0;
  for (int k = 0; k < graph->n && (double)entries <= most_entries; k++) {
    const int v = a->order[k];
    a->below[k] = 0;
    a->mark[k] = k;
    for (ptrdiff_t e = graph->start[v]; e < graph->start[v + 1]; e++) {
      for (int j = position[graph->column[e]]; j < k && a->mark[j] != k;
           j = a->parent[j]) {
        a->mark[j] = k;
        a->below[j]++;
        entries++;
      }
    }
  }
  return (double)entries <= most_entries;
}

/* A pivot joins its child's front if that stores few zeros: an eighth of the
   panel, or the dozen that cost less than a front of its own. */
static void group_pivots(analysis *a, madg_fronts *fronts) {
  ptrdiff_t zeros = 0;
  for (int k = 0; k < a->graph.n; k++) {
    bool joins = k > 0 && a->parent[k - 1] == k;
    if (joins) {
      const madg_front *last = &fronts->front[fronts->count - 1];
      const ptrdiff_t pivots = last->pivots;
      zeros += pivots * (a->below[k] + 1 - last->rest);
      joins = pivots < MOST_PIVOTS && zeros <= 12 + pivots * a->below[k] / 8;
    }
    if (!joins) {
      fronts->front[fronts->count++] =
          (madg_front){.first = k, .child = -1, .sibling = -1};
      zeros = 0;
    }
    fronts->front[fronts->count - 1].pivots++;
    fronts->front[fronts->count - 1].rest = a->below[k];
    a->front_of[k] = fronts->count - 1;
  }
}

/* Link the fronts, place their rows and panels, and return the rows in all. */
static ptrdiff_t link_fronts(const analysis *a, madg_fronts *fronts) {
  ptrdiff_t rows = 0;
  for (int s = 0; s < fronts->count; s++) {
    madg_front *front = &fronts->front[s];
    const int above = a->parent[front->first + front->pivots - 1];
    const int size = front->pivots + front->rest;
    front->parent = above < 0 ? -1 : a->front_of[above];
    if (above >= 0) {
      front->sibling = fronts->front[front->parent].child;
      fronts->front[front->parent].child = s;
    }
    front->rows = rows;
    front->panel = fronts->panels;
    rows += front->rest;
    fronts->panels += (ptrdiff_t)size * front->pivots;
    if (size > fronts->largest)
      fronts->largest = size;
    fronts->cost.factor +=
        150 + (double)size * size * (1.5 + 0.25 * front->pivots);
    fronts->cost.solve += 30 + size * (2 + 2.0 * front->pivots);
  }
  return rows;
}

/* Updates lie on two stacks, by the parity of their depth in the tree, so that
   a front can build its own while it reads those of its children. */
static void place_updates(madg_fronts *fronts, int *side) {
  ptrdiff_t top[2] = {0, 0};
  ptrdiff_t most[2] = {0, 0};
  for (int s = fronts->count - 1; s >= 0; s--)
    side[s] =
        fronts->front[s].parent < 0 ? 0 : 1 - side[fronts->front[s].parent];
  for (int s = 0; s < fronts->count; s++) {
    madg_front *front = &fronts->front[s];
    front->update = top[side[s]];
    top[side[s]] += (ptrdiff_t)front->rest * front->rest;
    if (top[side[s]] > most[side[s]])
      most[side[s]] = top[side[s]];
    for (int c = front->child; c >= 0; c = fronts->front[c].sibling)
      top[side[c]] = fronts->front[c].update;
  }
  for (int s = 0; s < fronts->count; s++)
    fronts->front[s].update += side[s] ? most[0] : 0;
  fronts->updates = most[0] + most[1];
}

/* The place in a front of k, which is a pivot or its latest row so far. */
static int place_of(const madg_front *front, int listed, int k) {
  return k < front->first + front->pivots ? k - front->first
                                          : front->pivots + listed - 1;
}

/* Add row k to the fronts from s up the tree to the one that eliminates it. */
static void list_row(const analysis *a, madg_fronts *fronts, int *listed, int s,
                     int k) {
  int *waiting = NULL; /* for the place of k in front s */
  for (;; s = fronts->front[s].parent) {
    const madg_front *front = &fronts->front[s];
    const bool is_new = s != a->front_of[k] && a->mark[s] != k;
    if (is_new) {
      a->mark[s] = k;
      fronts->row[front->rows + listed[s]++] = k;
    }
    if (waiting)
      *waiting = place_of(front, listed[s], k);
    if (!is_new)
      return;
    waiting = &fronts->in_parent[front->rows + listed[s] - 1];
  }
}

static void list_rows(const analysis *a, madg_fronts *fronts) {
  const madg_pattern *graph = &a->graph;
  int *listed = a->below;
  for (int s = 0; s < fronts->count; s++) {
    listed[s] = 0;
    a->mark[s] = -1;
  }
  for (int k = 0; k < graph->n; k++) {
    const int v = a->order[k];
    for (ptrdiff_t e = graph->start[v]; e < graph->start[v + 1]; e++) {
      const int j = fronts->position[graph->column[e]];
      if (j < k)
        list_row(a, fronts, listed, a->front_of[j], k);
    }
  }
}

/* Where the entry between pivot and a later k lies in the panels of L. */
static ptrdiff_t panel_place(const madg_fronts *fronts, const madg_front *front,
                             int pivot, int k) {
  int place = k - front->first;
  if (place >= front->pivots) {
    const int *row = fronts->row + front->rows;
    int low = 0;
    for (int high = front->rest - 1; low < high;) {
      const int middle = low + (high - low) / 2;
      if (row[middle] < k)
        low = middle + 1;
      else
        high = middle;
    }
    place = front->pivots + low;
  }
  return front->panel +
         (ptrdiff_t)(pivot - front->first) * (front->pivots + front->rest) +
         place;
}

static void aim_entries(const analysis *a, const madg_pattern *pattern,
                        madg_fronts *fronts) {
  for (int v = 0; v < pattern->n; v++) {
    for (ptrdiff_t e = pattern->start[v]; e < pattern->start[v + 1]; e++) {
      const int i = fronts->position[v];
      const int j = fronts->position[pattern->column[e]];
      fronts->target[e] =
          j <= i
              ? panel_place(fronts, &fronts->front[a->front_of[j]], j, i)
              : fronts->panels +
                    panel_place(fronts, &fronts->front[a->front_of[i]], i, j);
    }
  }
}

/* Of a solve with the fronts before s. */
static double work_before(const madg_fronts *fronts, int s) {
  return 15.0 * s +
         (double)(s < fronts->count ? fronts->front[s].panel : fronts->panels);
}

/* The second branch is the subtree that leaves least to do in sequence. first
   has room for where each subtree starts. */
static void cut_branches(madg_fronts *fronts, int n, int *first) {
  const double all = work_before(fronts, fronts->count);
  double least = all;
  for (int s = 0; s < fronts->count; s++) {
    first[s] = s;
    for (int c = fronts->front[s].child; c >= 0; c = fronts->front[c].sibling)
      first[s] = first[c];
    const double before = work_before(fronts, first[s]);
    const double work = all - fmin(before, work_before(fronts, s + 1) - before);
    if (work < least) {
      least = work;
      fronts->cuts[0] = first[s];
      fronts->cuts[1] = s + 1;
    }
  }
  const int trunk = fronts->cuts[1];
  fronts->copies =
      trunk > 0 && trunk < fronts->count ? n - fronts->front[trunk].first : 0;
  for (int s = fronts->cuts[0]; s < trunk; s++) {
    int *row = fronts->row + fronts->front[s].rows;
    for (int i = 0; i < fronts->front[s].rest; i++)
      row[i] += row[i] < n - fronts->copies ? 0 : fronts->copies;
  }
}

static madg_status analyse(const madg_linear_task *task, double most_ns,
                           double most_entries, analysis *a,
                           madg_fronts *fronts) {
  const madg_pattern *pattern = &task->pattern;
  MADG_TRY(madg_pattern_symmetric(pattern, task->memory, &a->graph));
  MADG_TRY(task->sparse_lu->order(task->sparse_lu, &a->graph, a->order));
  find_tree(a, fronts->position);
  postorder(a);
  find_tree(a, fronts->position);
  /* A column costs a quarter of its squared length, so columns of one length
     would hold the most entries in the time. */
  if (!count_fill(a, fronts->position,
                  fmin(most_entries, sqrt(4 * most_ns * pattern->n))))
    return MADG_RETRY;
  group_pivots(a, fronts);
  const ptrdiff_t rows = link_fronts(a, fronts);
  place_updates(fronts, a->mark);
  if (fronts->cost.factor > most_ns ||
      (double)fronts->panels + (double)fronts->updates / 2 > most_entries)
    return MADG_RETRY;
  fronts->row = MADG_NEW(task->memory, int, rows);
  fronts->in_parent = MADG_NEW(task->memory, int, rows);
  fronts->target =
      MADG_NEW(task->memory, ptrdiff_t, pattern->start[pattern->n]);
  if (!fronts->row || !fronts->in_parent || !fronts->target)
    return MADG_NO_MEMORY;
  list_rows(a, fronts);
  aim_entries(a, pattern, fronts);
  if (fronts->cost.solve > least_cut_work)
    cut_branches(fronts, pattern->n, a->mark);
  return MADG_OK;
}

madg_status madg_fronts_find(const madg_linear_task *task, double most_ns,
                             double most_entries, madg_fronts *fronts) {
  const ptrdiff_t n = task->pattern.n;
  int *arrays = MADG_NEW(task->memory, int, ANALYSIS_ARRAYS *n);
  fronts->position = MADG_NEW(task->memory, int, n);
  fronts->front = MADG_NEW(task->memory, madg_front, n);
  madg_status status = MADG_NO_MEMORY;
  if (arrays && fronts->position && fronts->front) {
    analysis a = {{0, NULL, NULL}, arrays,         arrays + n,
                  arrays + 2 * n,  arrays + 3 * n, arrays + 4 * n};
    status = analyse(task, most_ns, most_entries, &a, fronts);
    madg_pattern_release(&a.graph, task->memory);
  }
  madg_release(task->memory, arrays);
  return status;
}

void madg_fronts_release(madg_fronts *fronts, madg_memory *memory) {
  madg_release(memory, fronts->front);
  madg_release(memory, fronts->position);
  madg_release(memory, fronts->row);
  madg_release(memory, fronts->in_parent);
  madg_release(memory, fronts->target);
}
