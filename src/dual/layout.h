/* Where the duals of several goals lie in one vector.

   The system has the state first, and then may have further components for
   integrals and parameters. The vector has the state goal after goal (of a
   complex state all real parts, then all imaginary ones), and then the further
   components goal after goal. So its front is the dual as the user sees it. */
#ifndef MADG_LAYOUT_H
#define MADG_LAYOUT_H

#include <math.h>

typedef struct {
  int n;    /* components of the state */
  int part; /* n, or half of it for a complex state */
  int size; /* components of the system */
  int goals;
} madg_layout;

/* The size of component i < part of a state, which may be complex. */
static inline double madg_modulus(const madg_layout *layout, const double *y,
                                  int i) {
  return layout->part < layout->n ? hypot(y[i], y[layout->part + i])
                                  : fabs(y[i]);
}

typedef struct {
  int first, length;
} madg_band;

/* The components that are stored side by side with component i. */
static inline madg_band madg_band_of(const madg_layout *layout, int i) {
  return i < layout->part ? (madg_band){0, layout->part}
         : i < layout->n  ? (madg_band){layout->part, layout->part}
                          : (madg_band){layout->n, layout->size - layout->n};
}

static inline int madg_slot(const madg_layout *layout, int goal, int i) {
  const madg_band band = madg_band_of(layout, i);
  return band.first * (layout->goals - 1) + goal * band.length + i;
}

/* The ascending slots of some ascending components, for all goals. */
static inline void madg_slots_of(const madg_layout *layout, const int *rows,
                                 int count, int *slots) {
  for (int first = 0, end = 0; first < count; first = end) {
    const madg_band band = madg_band_of(layout, rows[first]);
    while (end < count && rows[end] < band.first + band.length)
      end++;
    for (int goal = 0; goal < layout->goals; goal++)
      for (int j = first; j < end; j++)
        *slots++ = madg_slot(layout, goal, rows[j]);
  }
}

#endif
