/* What happens at a switch.

   One that flips again before its margin has left the tolerance gets a wider
   band, as a relay with hysteresis has. That ends the flicker of a margin that
   only touches zero or is noise, and makes every flip take time. If such flips
   are true jumps, the system is asked to slide. Where it cannot, the band grows
   to the tolerance, and the solution crosses it back and forth.

   Switches across which f is continuous are released to error control when they
   are noise, or come far more often than the steps would. So is a crowd of any
   kind that costs too much; see crowds.h. */
#ifndef MADG_FLIPS_H
#define MADG_FLIPS_H

#include "crowds.h"

/* Start with the first two fields set and the others zero. */
typedef struct {
  madg_crossings *crossings;
  madg_crowds crowds;
  const madg_switch_methods *methods; /* once the system has had switches */

  int revision; /* of the system that the arrays fit */
  unsigned char
      *level;   /* by switch: how often it has flipped within its band */
  int *flipped; /* at the last point */
  int count;
  bool arming; /* the slab is to start again with a system that can slide */
  bool armed;  /* that has been tried since the last revision */
  double debt; /* slight flips, less the steps that they would have taken */
  int slight_jumps;
  bool true_jumps; /* have been seen in the state */
  int released; /* 0, or 1 for the kinks in the state, or 2 for its jumps too */
  int left, most_left; /* switches released, in this formula and in any */
} madg_flips;

void madg_flips_close(madg_flips *flips);

/* Lock the branches at t and the slab's state, if the system has any. */
madg_status madg_flips_start(madg_flips *flips, double t);

/* Call before each slab, which starts at t. This may raise the revision. */
madg_status madg_flips_prepare(madg_flips *flips, double t);

/* Flip those of the set that are crossed at t and the point of the crossings,
   where a group ends or starts. At the top this may raise the revision, and
   below it give MADG_RESTART. */
madg_status madg_flip_at(madg_flips *flips, const madg_group *group,
                         const madg_switch_set *set, double t);

/* Widen the band of a switch that seemed to be crossed after t, and was not. */
void madg_flips_widen(madg_flips *flips, int id, double t);

/* Count an accepted node against the debt. */
void madg_flips_credit(madg_flips *flips, const madg_group *group);

/* Call after each slab and its flips, to release the crowds that cost too much.
 */
void madg_flips_settle(madg_flips *flips, const madg_group *top);

/* Release those of the crossings found that are kinks not worth locating, and
   tell whether there were any. The node must then be solved again. */
bool madg_flips_spare(madg_flips *flips, const madg_group *group);

#endif
