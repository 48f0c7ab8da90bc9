#include "coupling.h"

#include "../base/rows.h"
#include "../method/quadrature.h"

#include <math.h>
#include <string.h>

/* With fixed steps a dG element is read with its jump, which is the method that
   is B-stable. Under step control the reconstruction is read, since that is
   what the control keeps accurate. */
MADG_INLINE void set_basis(const madg_slab *slab, madg_path_entry *level,
                           const double *t) {
  const madg_group *group = level->group;
  double tau[MADG_MAX_WIDTH];
  for (int v = 0; v < slab->setup.width; v += MADG_LANES)
    MADG_WRITE(tau + v) =
        (MADG_READ(t + v) - group->t0) / (group->t1 - group->t0);
  madg_basis_lanes(group->scheme, tau, slab->setup.width, !slab->setup.adaptive,
                   level->basis);
  level->stamp = slab->stamp;
}

/* Place the sources from the first on that have its depth, and return the
   next. */
MADG_INLINE const madg_source *place_run(int stages, int width, madg_slab *slab,
                                         const madg_source *source,
                                         const madg_source *end) {
  const int depth = source->depth;
  const madg_path_entry *level = slab->path[depth];
  const double *start = level->group->start;
  const double *increments = level->group->increments;
  double *y = slab->rhs.y;
  for (; source < end && source->depth == depth; source++) {
    const double *z = increments + (ptrdiff_t)source->place * width;
    const double base = stages ? start[source->place] : slab->u[source->row];
    double *value = y + (ptrdiff_t)source->row * width;
    for (int v = 0; v < width; v += MADG_LANES) {
      madg_vector sum = {0};
      for (int n = 0; n < stages; n++)
        sum += MADG_READ(level->basis[n] + v) * z[n];
      MADG_WRITE(value + v) = sum + base;
    }
  }
  return source;
}

/* Those sources whose depth is at least the given one. */
static MADG_KERNEL(void, place_from,
                   (madg_slab * slab, const madg_source *source, int count,
                    const double *t, int depth),
                   (slab, source, count, t, depth)) {
  slab->stamp++;
  for (const madg_source *end = source + count; source < end;) {
    if (source->depth < depth) {
      source++;
      continue;
    }
    madg_path_entry *level = slab->path[source->depth];
    const int stages = level->group->scheme->stages;
    if (level->stamp != slab->stamp && stages > 0)
      set_basis(slab, level, t);
    source = MADG_SPECIALISE(place_run, stages, slab->setup.width, slab, source,
                             end);
  }
}

void madg_place_sources(madg_slab *slab, const madg_source *sources, int count,
                        const double *t) {
  if (count > 0)
    place_from(slab, sources, count, t, 0);
}

MADG_KERNEL(void, madg_place_inputs,
            (madg_slab * slab, const madg_group *group, const double *t),
            (slab, group, t)) {
  madg_place_sources(slab, group->region->inputs, group->region->input_count,
                     t);
  const madg_split *split = group->split;
  for (int v = 0; split && v < slab->setup.width; v += MADG_LANES) {
    const madg_vector share =
        (MADG_READ(t + v) - group->t0) / (group->t1 - group->t0);
    for (int j = 0; j < split->border_input_count; j++) {
      const madg_source *source = &split->border_inputs[j];
      if (source->depth >= 0)
        continue;
      const double start = group->fast_start[source->place];
      MADG_WRITE(madg_lanes(slab, slab->rhs.y, source->row) + v) =
          start + (slab->u[source->row] - start) * share;
    }
  }
}

/* The integrals of the border rows, as they build up from left to right. */
typedef struct {
  madg_group *group;
  madg_source *sources; /* border_inputs, with the fast ones looked up */
  double *moments;      /* of f against the Legendre polynomials, by row */
  double *drift;        /* the error that the residual has caused so far */
  const double *decay;  /* the rate at which a stiff row forgets it */
} integration;

/* Legendre polynomials times the weights, and the slopes of the basis. */
MADG_INLINE void piece_tables(const madg_slab *slab, const madg_group *group,
                              const double *t, double share, madg_table test,
                              madg_table slope) {
  const madg_scheme *scheme = group->scheme;
  for (int v = 0; v < slab->setup.width; v += MADG_LANES) {
    const madg_vector x =
        2 * (MADG_READ(t + v) - group->t0) / (group->t1 - group->t0) - 1;
    madg_vector before = {0};
    madg_vector p = MADG_READ(slab->gauss_weight + v) * share;
    for (int n = 0; n < scheme->stages; n++)
      MADG_WRITE(slope[n] + v) = before;
    for (int j = 0; j < scheme->stages; j++) {
      MADG_WRITE(test[j] + v) = p;
      for (int n = 0; n < scheme->stages; n++)
        MADG_WRITE(slope[n] + v) += p * scheme->legendre_slope[n][j];
      const madg_vector next =
          ((2.0 * j + 1) * x * p - (double)j * before) / (j + 1.0);
      before = p;
      p = next;
    }
  }
}

static MADG_KERNEL(madg_status, integrate_piece,
                   (madg_slab * slab, const integration *in, double t0,
                    double t1),
                   (slab, in, t0, t1)) {
  madg_group *group = in->group;
  const madg_split *split = group->split;
  const int width = slab->setup.width;
  const int stages = group->scheme->stages;
  double t[MADG_MAX_WIDTH];
  for (int m = 0; m < width; m++)
    t[m] = t0 + (t1 - t0) * slab->gauss_node[m];
  madg_place_sources(slab, in->sources, split->border_input_count, t);
  MADG_TRY(madg_evaluate_rows(&slab->rhs, &split->border, t, width));
  group->pieces++;

  madg_table test;
  madg_table slope;
  piece_tables(slab, group, t, (t1 - t0) / (group->t1 - group->t0), test,
               slope);
  for (int b = 0; b < split->border.count; b++) {
    const double *f = madg_lanes(slab, slab->rhs.f, split->border.rows[b]);
    double *moments = madg_lanes(slab, in->moments, b);
    double drift = in->drift[b];
    double largest = group->border_error[b];
    for (int v = 0; v < width; v += MADG_LANES) {
      const madg_vector time = MADG_READ(slab->gauss_weight + v) * (t1 - t0);
      const madg_vector kept = 1 / (1 + MADG_ABS(time) * in->decay[b]);
      madg_vector residual = MADG_READ(f + v) * time;
      for (int n = 0; n < stages; n++) {
        const madg_vector term = MADG_READ(f + v) * MADG_READ(test[n] + v);
        moments[n] += (term[0] + term[1]) + (term[2] + term[3]);
        residual -=
            MADG_READ(slope[n] + v) *
            madg_lanes(slab, group->increments, split->border_places[b])[n];
      }
      for (int m = 0; m < MADG_LANES; m++) {
        drift = (drift + residual[m]) * kept[m];
        largest = madg_max(largest, fabs(drift));
      }
    }
    in->drift[b] = drift;
    group->border_error[b] = largest;
  }
  return MADG_OK;
}

/* Look for the fast inputs in a child; returns how many are deeper still. */
static int look_up(const integration *in, const madg_group *child) {
  const madg_split *split = in->group->split;
  int missing = 0;
  for (int j = 0; j < split->border_input_count; j++) {
    madg_source *source = &in->sources[j];
    if (source->depth >= 0 && source->depth < child->depth)
      continue;
    source->place =
        madg_place_of(source->row, child->set->rows, child->set->count);
    source->depth = source->place < 0 ? -1 : child->depth;
    missing += source->place < 0;
  }
  return missing;
}

static madg_status integrate_children(madg_slab *slab, const integration *in,
                                      const madg_group *parent) {
  const madg_row_list *known = NULL;
  int missing = 0;
  for (madg_group *child = parent->children; child; child = child->next) {
    slab->path[child->depth]->group = child;
    if (child->set != known)
      missing = look_up(in, child);
    known = child->set;
    MADG_TRY(missing ? integrate_children(slab, in, child)
                     : integrate_piece(slab, in, child->t0, child->t1));
  }
  return MADG_OK;
}

/* Choose the corrections so that the nodal equations, with the fast inputs
   stood in for, give the increments that the moments do. */
static madg_status set_corrections(madg_slab *slab, const integration *in,
                                   double *defect) {
  madg_group *group = in->group;
  const madg_split *split = group->split;
  const madg_scheme *scheme = group->scheme;
  double t[MADG_MAX_WIDTH];
  madg_node_times(group, slab->setup.width, t);
  place_from(slab, split->border_inputs, split->border_input_count, t,
             group->depth);
  madg_place_inputs(slab, group, t);
  MADG_TRY(madg_evaluate_rows(&slab->rhs, &split->border, t, scheme->stages));

  for (int b = 0; b < split->border.count; b++) {
    const int place = split->border_places[b];
    const double allowed = madg_allowed(slab, group, place);
    const double *z = madg_lanes(slab, group->increments, place);
    const double *moments = madg_lanes(slab, in->moments, b);
    double *correction = madg_lanes(slab, group->correction, b);
    for (int m = 0; m < scheme->stages; m++)
      correction[m] = -madg_lanes(slab, slab->rhs.f, split->border.rows[b])[m] -
                      scheme->start_weight[m] * group->start_rate[place];
    for (int n = 0; n < scheme->stages; n++) {
      double mean = 0;
      for (int j = 0; j < scheme->stages; j++)
        mean += scheme->integral[n][j] * moments[j];
      for (int m = 0; m < scheme->stages; m++)
        correction[m] += scheme->a_inverse[n][m] * mean;
      const double miss = fabs(mean * (group->t1 - group->t0) - z[n]) / allowed;
      *defect = isnan(miss) ? miss : madg_max(miss, *defect);
    }
    group->border_error[b] /= allowed;
  }
  return MADG_OK;
}

madg_status madg_couple(madg_slab *slab, madg_group *group, const double *decay,
                        double *defect) {
  const madg_split *split = group->split;
  const int count = split->border.count;
  *defect = 0;
  group->pieces = 0;
  group->border_damped = count == 0;
  if (count == 0)
    return MADG_OK;
  if (slab->gauss_weight[0] == 0)
    madg_gauss_rule(slab->setup.width, slab->gauss_node, slab->gauss_weight);
  const madg_arena_mark mark = slab->arena.top;
  const integration in = {
      group, MADG_TAKE(&slab->arena, madg_source, split->border_input_count),
      MADG_TAKE(&slab->arena, double, (ptrdiff_t)count * slab->setup.width),
      MADG_TAKE(&slab->arena, double, count), decay};
  if (slab->memory->exhausted)
    return MADG_NO_MEMORY;
  memcpy(in.sources, split->border_inputs,
         (size_t)split->border_input_count * sizeof *in.sources);
  memset(in.moments, 0,
         (size_t)count * (size_t)slab->setup.width * sizeof(double));
  for (int b = 0; b < count; b++) {
    in.drift[b] = group->border_error[b] = 0;
    group->border_damped |= in.decay[b] > 0;
  }
  madg_status status = integrate_children(slab, &in, group);
  if (status == MADG_OK && group->scheme->stages > 0)
    status = set_corrections(slab, &in, defect);
  slab->arena.top = mark;
  return status;
}

void madg_sample_children(madg_slab *slab, const madg_group *group, double t,
                          int m) {
  while (group->children) {
    group = group->children;
    while (group->next && madg_before(&slab->setup, group->t1, t))
      group = group->next;
    double basis[MADG_MAX_WIDTH];
    madg_scheme_basis(group->scheme, (t - group->t0) / (group->t1 - group->t0),
                      basis, NULL);
    for (int j = 0; j < group->set->count; j++) {
      const double *z = madg_lanes(slab, group->increments, j);
      double sum = 0;
      for (int n = 0; n < group->scheme->stages; n++)
        sum += basis[n] * z[n];
      madg_lanes(slab, slab->rhs.y, group->set->rows[j])[m] =
          group->start[j] + sum;
    }
  }
}

void madg_copy_watched(const madg_slab *slab, const madg_group *group,
                       double *copy, bool back) {
  const madg_split *split = group->split;
  for (int w = 0; w < split->watched_count; w++) {
    double *own = madg_lanes(slab, group->increments, split->watched[w]);
    double *other = madg_lanes(slab, copy, w);
    memcpy(back ? own : other, back ? other : own,
           (size_t)slab->setup.width * sizeof *own);
  }
}
