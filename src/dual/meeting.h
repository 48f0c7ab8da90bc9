/* The surfaces of the switches that a solution crosses at one instant.

   They are held as planes in (t, y), so they do not depend on which branch of f
   showed them. A small change of the state would cross them one after another.
   The branches in between are found by locking f at points that have passed
   only some of the planes. */
#ifndef MADG_MEETING_H
#define MADG_MEETING_H

#include "primal.h"

/* Orders come from so many changes of the state, each with both signs. */
enum { MADG_CHANGES = 3, MADG_ORDERS = 2 * MADG_CHANGES };

/* The gap is positive before the instant and negative after it. */
typedef struct {
  double gap, by_time;
  ptrdiff_t first, end; /* its terms */
  double scale;         /* what the tolerances make of the gap */
  double clearance;     /* a gap whose sign rounding cannot change */
  double speed;         /* at which the gap closes */
  double delay[MADG_CHANGES], blur; /* by each change, and its error */
  double key;                       /* the delay in the present order */
} madg_plane;

typedef struct {
  int input;
  double slope;
  double size, rate; /* of that component */
  double ease;       /* with which it is pushed */
} madg_plane_term;

typedef struct {
  madg_primal *primal;
  madg_memory *memory;

  /* Set by madg_meeting_find. */
  const madg_branch *before, *after;
  double t, span; /* the instant lasts from t for so long */
  double length;  /* of the elements around it */
  double *y, *yp; /* at t, from before */
  madg_plane *planes;
  int count;
  madg_plane_term *terms;
  ptrdiff_t term_count;
  int order;    /* that they are in */
  bool moves;   /* some plane depends on the state */
  bool guarded; /* some plane changes the formula of f */
  bool strays;  /* a switch in the state has flipped that is no plane */

  double *far, *pushed, *ahead, *push, *measures;
  unsigned char *kinds;
} madg_meeting;

madg_status madg_meeting_open(madg_meeting *meeting, madg_primal *primal,
                              madg_memory *memory);

/* Find the planes between two branches. At the start there is no branch before,
   and at the end none after: planes are then those within the tolerance. */
madg_status madg_meeting_find(madg_meeting *meeting, const madg_branch *before,
                              const madg_branch *after, double t, double span);

/* The rate of a gap, where the state has this slope. */
double madg_plane_pace(const madg_meeting *meeting, const madg_plane *plane,
                       const double *slope);

/* Whether that pace is toward the plane, from before. */
bool madg_plane_is_approached(const madg_meeting *meeting,
                              const madg_plane *plane, double pace);

/* Keep the planes that this slope approaches; the others have flipped only in
   consequence. Returns how uncertain the time of the instant is. */
double madg_meeting_sift(madg_meeting *meeting, const double *slope);

/* Sort the planes into one of the orders in which they can be crossed. */
void madg_meeting_sort(madg_meeting *meeting, int order);

/* The first of the planes before end that move as one with the last of them. */
int madg_meeting_group(const madg_meeting *meeting, int end);

/* Lock f past the first crossed planes and before the rest, unless no such
   point is *found. */
madg_status madg_meeting_lock(madg_meeting *meeting, int crossed, bool *found);

#endif
