/* Tables of the methods cost as much as a small solve and never change, so the
   process fills each once, on first use, in static storage. */
#ifndef MADG_ONCE_H
#define MADG_ONCE_H

#include <stdatomic.h>
#include <stdbool.h>

/* Start from 0. */
typedef atomic_int madg_once;

enum { MADG_UNFILLED, MADG_FILLING, MADG_FILLED };

/* True for the one caller who is to fill the table, and then to end. Another
   thread waits for that, which takes microseconds. */
static inline bool madg_once_begin(madg_once *once) {
  while (atomic_load_explicit(once, memory_order_acquire) != MADG_FILLED)
    if (atomic_compare_exchange_weak(once, &(int){MADG_UNFILLED}, MADG_FILLING))
      return true;
  return false;
}

static inline void madg_once_end(madg_once *once) {
  atomic_store_explicit(once, MADG_FILLED, memory_order_release);
}

#endif
