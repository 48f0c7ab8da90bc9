#include "ovals.h"

#include "../base/rows.h"
#include "tuning.h"

#include <math.h>

/* A row, with its gates eliminated. A gate is a component that reads only
   itself and one other, its host, and does not grow by itself. */
typedef struct {
  double centre, radius, sum; /* as in madg_stable_row */
  double frequency;           /* with which its gates make it swing */
  bool reads_gate;            /* of another host */
} disc;

/* Each row is asked for by all its neighbours, so the latest answers are kept,
   by the row's remainder. */
enum { KEPT_ROWS = 512 };

typedef struct {
  const madg_ovals *ovals;
  int host_row[KEPT_ROWS], host[KEPT_ROWS];
  int disc_row[KEPT_ROWS];
  disc discs[KEPT_ROWS];
} survey;

static void start_survey(survey *self, const madg_ovals *ovals) {
  self->ovals = ovals;
  for (int k = 0; k < KEPT_ROWS; k++)
    self->host_row[k] = self->disc_row[k] = -1;
}

static int place_of(const madg_ovals *ovals, int row) {
  const madg_row_list *set = ovals->set;
  return set->count == ovals->source->pattern->n
             ? row
             : madg_place_of(row, set->rows, set->count);
}

static double entry_at(const madg_ovals *ovals, int row, int column) {
  const madg_pattern *pattern = ovals->source->pattern;
  const ptrdiff_t first = pattern->start[row];
  const int count = (int)(pattern->start[row + 1] - first);
  const int k =
      count ? madg_place_of(column, pattern->column + first, count) : -1;
  return k < 0 ? 0 : madg_forward_entry(ovals->source, first + k);
}

/* The host of a gate, or -1 for another row. One outside the set is taken for a
   gate by its pattern; the survey of a larger set has seen its values. */
static int find_host(const madg_ovals *ovals, int row) {
  const madg_pattern *pattern = ovals->source->pattern;
  const int *column = pattern->column + pattern->start[row];
  const ptrdiff_t count = pattern->start[row + 1] - pattern->start[row];
  const int host = count == 1                       ? column[0]
                   : count == 2 && column[0] == row ? column[1]
                   : count == 2 && column[1] == row ? column[0]
                                                    : row;
  /* Of two that read only each other, the first is the host. */
  if (host == row ||
      (host > row && pattern->start[host + 1] - pattern->start[host] <= 2) ||
      place_of(ovals, host) < 0)
    return -1;
  if (place_of(ovals, row) < 0)
    return entry_at(ovals, host, row) != 0 ? host : -1;
  const double centre = entry_at(ovals, row, row);
  const double loop = entry_at(ovals, row, host) * entry_at(ovals, host, row);
  return loop != 0 && (centre < 0 || (centre == 0 && loop < 0)) ? host : -1;
}

static int host_of(survey *self, int row) {
  const unsigned int k = (unsigned int)row % KEPT_ROWS;
  if (self->host_row[k] != row) {
    self->host_row[k] = row;
    self->host[k] = find_host(self->ovals, row);
  }
  return self->host[k];
}

/* For a mode that grows at the rate z, a gate adds loop / (z - its centre) to
   the centre of its host. The real part of that has the sign of loop. */
static disc find_disc(survey *self, int row) {
  const madg_ovals *ovals = self->ovals;
  const madg_pattern *pattern = ovals->source->pattern;
  disc d = {0};
  for (ptrdiff_t e = pattern->start[row]; e < pattern->start[row + 1]; e++) {
    const int column = pattern->column[e];
    const double value = madg_forward_entry(ovals->source, e);
    const int host = column == row ? -1 : host_of(self, column);
    if (column == row) {
      d.centre += value;
      continue;
    }
    d.sum += value;
    d.reads_gate |= host >= 0 && host != row;
    if (host == row && place_of(ovals, column) < 0)
      continue;
    const double loop = host == row ? value * entry_at(ovals, column, row) : 0;
    if (loop < 0)
      d.frequency = sqrt(d.frequency * d.frequency - loop);
    else if (loop > 0)
      d.radius -= loop / entry_at(ovals, column, column);
    else
      d.radius += fabs(value);
  }
  return d;
}

static disc disc_of(survey *self, int row) {
  const unsigned int k = (unsigned int)row % KEPT_ROWS;
  if (self->disc_row[k] != row) {
    self->disc_row[k] = row;
    self->discs[k] = find_disc(self, row);
  }
  return self->discs[k];
}

void madg_ovals_describe(const madg_ovals *ovals, madg_stable_row *rows) {
  survey self;
  start_survey(&self, ovals);
  for (int j = 0; j < ovals->set->count; j++) {
    const disc d = find_disc(&self, ovals->set->rows[j]);
    rows[j] = (madg_stable_row){(float)d.centre, (float)d.radius, (float)d.sum};
  }
}

/* The larger root of (x - a) (x - b) = product, or the real part of both. */
static double larger_root(double a, double b, double product) {
  const double half = (a - b) / 2;
  return (a + b) / 2 + sqrt(madg_max(half * half + product, 0));
}

/* By Bendixson's theorem this bounds the frequencies. */
static double skew_of(const madg_ovals *ovals, int row) {
  const madg_pattern *pattern = ovals->source->pattern;
  double skew = 0;
  for (ptrdiff_t e = pattern->start[row]; e < pattern->start[row + 1]; e++)
    if (place_of(ovals, pattern->column[e]) >= 0)
      skew += fabs(madg_forward_entry(ovals->source, e) -
                   entry_at(ovals, pattern->column[e], row));
  return skew;
}

/* The growth that may have come since two rows were seen to be stable, or NaN.
 */
static double growth_since(const madg_ovals *ovals, const int rows[2],
                           const disc d[2]) {
  if (!ovals->stable)
    return NAN;
  const madg_stable_row was[2] = {ovals->stable[rows[0]],
                                  ovals->stable[rows[1]]};
  double growth = larger_root((float)d[0].centre, (float)d[1].centre,
                              (double)(float)d[0].sum * (float)d[1].sum) -
                  larger_root(was[0].centre, was[1].centre,
                              (double)was[0].sum * was[1].sum);
  for (int k = 0; k < 2; k++)
    growth = madg_max(madg_max((float)d[k].centre - was[k].centre, 0) +
                          fabsf((float)d[k].radius - was[k].radius),
                      growth);
  return growth;
}

/* The size of the quickest growing mode in the oval of two rows, or 0. Damping
   on the diagonal bends the oval away from the imaginary axis. */
static double quickest_mode(const madg_ovals *ovals, const int rows[2],
                            const disc d[2], double skew) {
  const double growth = madg_min(
      growth_since(ovals, rows, d),
      larger_root(d[0].centre, d[1].centre, d[0].radius * d[1].radius));
  if (!(growth > ovals->harmless))
    return 0;
  const double damping = madg_max(-madg_max(d[0].centre, d[1].centre), 0);
  const double smooth =
      larger_root(d[0].centre, d[1].centre, d[0].sum * d[1].sum);
  const double size = madg_min(sqrt(growth * (growth + 2 * damping)),
                               real_rate_weight * growth + skew);
  return madg_max(madg_max(size, madg_max(d[0].frequency, d[1].frequency)),
                  real_rate_weight * madg_min(smooth, growth));
}

static void bound_row(survey *self, int j, double *rate) {
  const madg_ovals *ovals = self->ovals;
  const madg_pattern *pattern = ovals->source->pattern;
  const int row = ovals->set->rows[j];
  const disc own = disc_of(self, row);
  /* An oval reaches no further to the right than one of its two discs. */
  if (!(own.centre + own.radius > ovals->harmless || own.reads_gate) ||
      host_of(self, row) >= 0)
    return;
  const double skew = skew_of(ovals, row);
  const disc alone = {own.centre, 0, 0, own.frequency, false};
  double quickest = 0;
  for (ptrdiff_t e = pattern->start[row]; e < pattern->start[row + 1]; e++) {
    const int column = pattern->column[e];
    const int place = place_of(ovals, column);
    if (place < 0 || madg_forward_entry(ovals->source, e) == 0)
      continue;
    const bool gate = host_of(self, column) == row;
    const disc other = column == row ? alone
                       : gate        ? own
                                     : disc_of(self, column);
    if (gate && own.reads_gate)
      continue;
    const double mode = quickest_mode(ovals, (int[]){row, gate ? row : column},
                                      (disc[]){own, other}, skew);
    quickest = madg_max(mode, quickest);
    /* A component that is only read is no part of the mode. */
    if (entry_at(ovals, column, row) != 0)
      rate[place] = madg_max(mode, rate[place]);
  }
  rate[j] = madg_max(quickest, rate[j]);
}

void madg_ovals_bound(const madg_ovals *ovals, double *rate) {
  for (int j = 0; j < ovals->set->count; j++)
    rate[j] = 0;
  survey self;
  start_survey(&self, ovals);
  for (int j = 0; j < ovals->set->count; j++)
    bound_row(&self, j, rate);
}
