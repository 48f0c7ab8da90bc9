#include "ordering.h"

static ptrdiff_t degree(const madg_pattern *graph, int v) {
  return graph->start[v + 1] - graph->start[v];
}

typedef struct {
  int count;
  int widest;
  int far_end; /* a vertex of least degree in the last level */
} levels;

/* Put vertex at the end of queue, but before those of higher degree from first
   on. The look back is short, so that a hub does not cost its degree squared.
 */
static void enqueue(const madg_pattern *graph, int *queue, int first, int end,
                    int vertex) {
  enum { LOOK_BACK = 8 };
  int k = end;
  for (; k > first && k > end - LOOK_BACK &&
         degree(graph, queue[k - 1]) > degree(graph, vertex);
       k--)
    queue[k] = queue[k - 1];
  queue[k] = vertex;
}

/* List the component of root breadth first in queue, raising its marks to pass.
 */
static levels search(const madg_pattern *graph, int root, int pass, int *mark,
                     int *queue) {
  levels found = {1, 1, root};
  queue[0] = root;
  mark[root] = pass;
  for (int head = 0; head < found.count;) {
    const int level_end = found.count;
    if (level_end - head > found.widest)
      found.widest = level_end - head;
    for (found.far_end = queue[head]; head < level_end; head++) {
      const int v = queue[head];
      const int first = found.count;
      if (degree(graph, v) < degree(graph, found.far_end))
        found.far_end = v;
      for (ptrdiff_t e = graph->start[v]; e < graph->start[v + 1]; e++) {
        const int w = graph->column[e];
        if (mark[w] < pass) {
          mark[w] = pass;
          enqueue(graph, queue, first, found.count++, w);
        }
      }
    }
  }
  return found;
}

madg_status madg_cuthill_mckee(const madg_pattern *pattern, madg_memory *memory,
                               int *position, int *widest_level) {
  const int n = pattern->n;
  madg_pattern graph;
  MADG_TRY(madg_pattern_symmetric(pattern, memory, &graph));
  int *queue = MADG_NEW(memory, int, 2 * (ptrdiff_t)n);
  if (!queue) {
    madg_pattern_release(&graph, memory);
    return MADG_NO_MEMORY;
  }
  int *mark = queue + n;
  *widest_level = 0;
  for (int v = 0, done = 0; v < n; v++) {
    if (mark[v])
      continue;
    /* The first search only finds an end of the component to start from. */
    const int root = search(&graph, v, 1, mark, queue + done).far_end;
    const levels found = search(&graph, root, 2, mark, queue + done);
    done += found.count;
    if (found.widest > *widest_level)
      *widest_level = found.widest;
  }
  for (int k = 0; k < n; k++)
    position[queue[k]] = n - 1 - k;
  madg_release(memory, queue);
  madg_pattern_release(&graph, memory);
  return MADG_OK;
}
