/* Detection starts from one block of all columns and splits the blocks until
   they are single. At each level the blocks that share no row are tried in one
   call, so rows of d entries take about 2 d log2 (n) calls, wherever they lie.
 */
#include "detection.h"

#include "colouring.h"

/* Four parts take as many calls as two would, in half the levels. */
enum { PART_BITS = 2, PARTS = 1 << PART_BITS };

/* A dense matrix of order 5000; with its colouring and values, 800 MB. */
static const ptrdiff_t most_entries = 25000000;

/* Parts have 2^shift columns. Set bit p of hits[e] if part p of the block of
   entry e changes its row. */
static madg_status try_parts(const madg_probe *probe,
                             const madg_colouring *colouring, int shift,
                             unsigned char *hits) {
  for (int c = 0; c < colouring->count; c++) {
    for (int p = 0; p < PARTS; p++) {
      bool moved = false;
      for (int j = 0; j < probe->n; j++) {
        const int part = j >> shift;
        const bool moves =
            part % PARTS == p && colouring->colour[part / PARTS] == c;
        probe->trial_y[j] = moves ? probe->y[j] + probe->step[j] : probe->y[j];
        moved = moved || moves;
      }
      if (!moved)
        continue;
      MADG_TRY(madg_probe_try(probe));
      for (ptrdiff_t k = colouring->start[c]; k < colouring->start[c + 1]; k++)
        if (probe->trial_f[colouring->row[k]] != probe->f[colouring->row[k]])
          hits[colouring->entry[k]] |= (unsigned char)(1U << p);
    }
  }
  return MADG_OK;
}

static madg_status keep_hits(madg_pattern *pattern, const unsigned char *hits,
                             madg_memory *memory) {
  const int n = pattern->n;
  ptrdiff_t count = 0;
  for (ptrdiff_t e = 0; e < pattern->start[n]; e++)
    count += __builtin_popcount(hits[e]);
  if (count > most_entries)
    return MADG_RETRY;
  ptrdiff_t *start = MADG_NEW(memory, ptrdiff_t, (ptrdiff_t)n + 1);
  int *column = MADG_NEW(memory, int, count);
  for (int i = 0; start && column && i < n; i++) {
    start[i + 1] = start[i];
    for (ptrdiff_t e = pattern->start[i]; e < pattern->start[i + 1]; e++)
      for (int p = 0; p < PARTS; p++)
        if (hits[e] >> p & 1)
          column[start[i + 1]++] = pattern->column[e] * PARTS + p;
  }
  madg_pattern_release(pattern, memory);
  *pattern = (madg_pattern){n, start, column};
  return start && column ? MADG_OK : MADG_NO_MEMORY;
}

/* Replace a pattern of blocks by that of their parts. */
static madg_status refine(const madg_probe *probe, int shift,
                          madg_memory *memory, madg_pattern *pattern) {
  madg_colouring colouring;
  MADG_TRY(madg_colour(pattern, ((probe->n - 1) >> shift) / PARTS + 1, memory,
                       &colouring));
  unsigned char *hits =
      MADG_NEW(memory, unsigned char, pattern->start[pattern->n]);
  madg_status status =
      hits ? try_parts(probe, &colouring, shift, hits) : MADG_NO_MEMORY;
  madg_colouring_release(&colouring, memory);
  if (status == MADG_OK)
    status = keep_hits(pattern, hits, memory);
  madg_release(memory, hits);
  return status;
}

madg_status madg_detect(const madg_probe *probe, madg_memory *memory,
                        madg_pattern *pattern) {
  const int n = probe->n;
  ptrdiff_t *start = MADG_NEW(memory, ptrdiff_t, (ptrdiff_t)n + 1);
  *pattern = (madg_pattern){n, start, MADG_NEW(memory, int, n)};
  madg_status status = start && pattern->column ? MADG_OK : MADG_NO_MEMORY;
  for (int i = 0; start && i < n; i++)
    start[i + 1] = i + 1;
  int shift = 0;
  while ((n - 1) >> shift >= PARTS)
    shift += PART_BITS;
  for (; shift >= 0 && status == MADG_OK; shift -= PART_BITS)
    status = refine(probe, shift, memory, pattern);
  if (status != MADG_OK)
    madg_pattern_release(pattern, memory);
  return status;
}
