#include "elimination.h"

/* The diagonal stays the pivot while it is this share of the largest entry
   below it, as in sparse LU codes, because an exchange widens the band. */
static const double pivot_threshold = 0.1;

MADG_INLINE int lesser(int a, int b) {
  return a < b ? a : b;
}

MADG_INLINE double *column_of(const madg_elimination *lu, int j, bool paired) {
  return lu->values + j * lu->stride * (paired ? 2 : 1);
}

MADG_INLINE int choose_pivot(const double *column, int k, int last,
                             bool paired) {
  int pivot = k;
  double largest = magnitude(load(column, k, paired), paired) / pivot_threshold;
  for (int i = k + 1; i <= last; i++) {
    const double size = magnitude(load(column, i, paired), paired);
    if (size > largest) {
      largest = size;
      pivot = i;
    }
  }
  return pivot;
}

/* Swap entries k and pivot of a column, and return the new entry k. */
MADG_INLINE madg_number exchange(double *column, int k, int pivot,
                                 bool paired) {
  const madg_number chosen = load(column, pivot, paired);
  if (pivot != k) {
    store(column, pivot, load(column, k, paired), paired);
    store(column, k, chosen, paired);
  }
  return chosen;
}

MADG_INLINE bool eliminate(madg_elimination *lu, bool paired) {
  const madg_band band = lu->band;
  int reach = 0; /* the last column in which a pivot row has an entry */
  for (int k = 0; k < lu->n; k++) {
    double *column = column_of(lu, k, paired);
    const int last = k + lesser(band.lower, lu->n - 1 - k);
    const int pivot = choose_pivot(column, k, last, paired);
    lu->pivot[k] = pivot;
    if (pivot + band.upper > reach)
      reach = lesser(pivot + band.upper, lu->n - 1);
    if (reach - k > lu->band.upper)
      lu->band.upper = reach - k;

    const madg_number inverse =
        reciprocal(exchange(column, k, pivot, paired), paired);
    if (!usable(inverse, paired))
      return false;
    store(column, k, inverse, paired);
    for (int i = k + 1; i <= last; i++)
      store(column, i, times(load(column, i, paired), inverse, paired), paired);
    for (int j = k + 1; j <= reach; j++) {
      double *target = column_of(lu, j, paired);
      const madg_number u = exchange(target, k, pivot, paired);
      if (magnitude(u, paired) == 0)
        continue;
      for (int i = k + 1; i <= last; i++)
        store(target, i,
              less_product(load(target, i, paired), load(column, i, paired), u,
                           paired),
              paired);
    }
  }
  return true;
}

MADG_INLINE void subtract_column(madg_split b, const double *column,
                                 madg_number x, int first, int last,
                                 bool paired) {
  for (int i = first; i <= last; i++)
    put(b, i,
        less_product(get(b, i, paired), load(column, i, paired), x, paired),
        paired);
}

MADG_INLINE void substitute(const madg_elimination *lu, madg_split b,
                            bool paired) {
  for (int k = 0; k < lu->n - 1; k++) {
    const madg_number x = get(b, lu->pivot[k], paired);
    if (lu->pivot[k] != k) {
      put(b, lu->pivot[k], get(b, k, paired), paired);
      put(b, k, x, paired);
    }
    subtract_column(b, column_of(lu, k, paired), x, k + 1,
                    k + lesser(lu->band.lower, lu->n - 1 - k), paired);
  }
  for (int k = lu->n - 1; k >= 0; k--) {
    const double *column = column_of(lu, k, paired);
    const madg_number x =
        times(get(b, k, paired), load(column, k, paired), paired);
    put(b, k, x, paired);
    subtract_column(b, column, x, k - lesser(lu->band.upper, k), k - 1, paired);
  }
}

MADG_KERNEL(bool, madg_eliminate, (madg_elimination * lu, bool paired),
            (lu, paired)) {
  return paired ? eliminate(lu, true) : eliminate(lu, false);
}

MADG_KERNEL(void, madg_substitute, (const madg_elimination *lu, madg_split b),
            (lu, b)) {
  if (b.im)
    substitute(lu, b, true);
  else
    substitute(lu, b, false);
}
