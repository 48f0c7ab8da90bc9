/* What the settings mean for one solve. Only the default stages, and the width
   with them, change while that runs. */
#ifndef MADG_SETUP_H
#define MADG_SETUP_H

#include "../base/lanes.h"
#include "settings.h"

#include <float.h>

/* Below this relative error the estimates are round-off themselves. */
#define MADG_FINEST_TOLERANCE (16 * DBL_EPSILON)

/* Stages by default: one or two whole vectors. */
enum { MADG_LOW_STAGES = 4, MADG_HIGH_STAGES = 8 };

typedef struct {
  const madg_settings *settings;
  int n, width;
  double direction, t_end, span, max_step;
  bool adaptive;       /* steps follow the error */
  bool uniform;        /* all components have one method */
  bool changes_method; /* the settings allow that, and leave the choice */
  int default_stages;
  double relative; /* the share of its own size that is allowed as an error */

  /* Sizes of a change, over the error allowed. */
  double converged;          /* iteration stops here */
  double converged_unstable; /* or here, where errors may grow */
  double coupled;            /* sweeps stop here */
  double negligible; /* in a group that is not far below its tolerance */
  double round_off;  /* either may stall below this */
  /* With fixed steps, one that stays below this for long is round-off too, as
     where large terms cancel in a value near zero. Otherwise 0. */
  double lasting_round_off;
} madg_setup;

madg_status madg_setup_init(madg_setup *setup, const madg_system *system,
                            const madg_settings *settings, double t,
                            double t_end);

/* What is asked for a component; the family may be MADG_AUTO_FAMILY. */
madg_method madg_method_asked(const madg_setup *setup, int row);

/* The method for a component, which may depend on whether it is stiff. */
madg_method madg_method_for(const madg_setup *setup, int row, bool stiff);

/* Whether time a comes before b, in the order of integration. */
static inline bool madg_before(const madg_setup *setup, double a, double b) {
  return setup->direction * (a - b) < 0;
}

/* The error that the tolerances allow a component of this size. */
static inline double madg_tolerance_at(const madg_setup *setup, int row,
                                       double size) {
  return madg_max(setup->relative * size,
                  setup->settings->absolute_tolerance[row]);
}

/* The length of the interval, or of many steps of this length if it has no
   end. */
double madg_horizon(const madg_setup *setup, double step);

/* The shortest step that can be taken from t: a few units in its last place,
   and near 0, well short of the subnormal numbers. */
double madg_shortest_step(double t);

#endif
