#include "one_loop.h"

#include "../base/lanes.h"
#include "tuning.h"

#include <math.h>

void madg_one_loop_begin(madg_one_loop *loop) {
  loop->on = !(loop->wait > 0);
  loop->wait -= !loop->on;
}

void madg_one_loop_leave(madg_one_loop *loop) {
  if (loop->on)
    loop->wait = loop->spell = SPELL_GROWTH * loop->spell + 1;
  loop->on = false;
}

/* It takes three sweeps to see a stall. So the loop also ends when the next
   change would be below that of an earlier stall. */
bool madg_one_loop_ends(madg_one_loop *loop, bool stalled, double moved,
                        const double *earlier) {
  if (stalled) {
    loop->noise = madg_min(moved, earlier[0]);
    return true;
  }
  const double rate = madg_max(moved / earlier[0], earlier[0] / earlier[1]);
  if (!(isfinite(earlier[1]) && rate < slow_sweeps &&
        rate * moved < loop->noise))
    return false;
  loop->noise *= noise_kept;
  return true;
}
