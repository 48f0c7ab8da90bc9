/* Steps to the switches of f. A node is solved with every branch locked, so it
   is smooth. If a branch should have flipped inside it, the rows that read that
   switch are made fast, or else the node is solved again to end just past that
   time, where its values are most accurate, and is then cut at the switch. */
#ifndef MADG_DRIVER_SWITCHES_H
#define MADG_DRIVER_SWITCHES_H

#include "../control/partition.h"
#include "flips.h"

typedef struct {
  madg_partition *partition;
  madg_crossings crossings;
  madg_flips flips;
  /* The switches that the last node at each depth answered for. */
  struct {
    int64_t of;
    madg_switch_set *set;
  } levels[MADG_MAX_DEPTH];
  int depths; /* that are in use */
  int64_t passes;
  /* The length that released switches allowed the last node at each depth. */
  double fitting[MADG_MAX_DEPTH];
} madg_switches;

void madg_switches_open(madg_switches *switches, madg_partition *partition);
void madg_switches_close(madg_switches *switches);

/* Drop the sets, after the system has raised its revision. */
void madg_switches_revise(madg_switches *switches);

/* The tries at one node; start from {t_end}. */
typedef struct {
  double end;     /* of the next try, at the latest */
  double natural; /* the length of the first */
  int tries;
  bool blamed; /* a failure has been put down to a switch */
  int doubted; /* the switch in its band that the last try aimed at, plus 1 */
  double doubted_at;
  double root; /* where the node that passed is to be cut, or NaN */
} madg_approach;

/* Where a node from t0 should end at the latest, for the released switches. */
double madg_switches_end(const madg_switches *switches, int depth, double t0,
                         double t_end);

/* Call once a node is planned. */
void madg_switches_note(const madg_switches *switches, madg_group *group,
                        const madg_approach *approach);

/* Look at a node that is accurate. With *again it must be planned anew.
   MADG_RESTART asks for the whole slab to be taken again. */
madg_status madg_switches_check(madg_switches *switches, madg_group *group,
                                madg_approach *approach, bool *again);

/* Whether the slow elements of a planned node are worth a look before its
   children are built, and that look. They then have no border. */
bool madg_switches_loom(const madg_switches *switches, const madg_group *group);
madg_status madg_switches_foresee(madg_switches *switches, madg_group *group,
                                  madg_approach *approach, bool *again);

/* After a node has failed: if its children met a few switches, those are the
   likely cause, and the next try is to end at the first. */
bool madg_switches_blame(const madg_switches *switches, const madg_group *group,
                         madg_approach *approach);

/* Whether a replayed node now holds a switch. */
madg_status madg_switches_appear(madg_switches *switches, madg_group *group,
                                 bool *found);

/* Call once the node is accepted, to cut it and its state at the root. */
void madg_switches_cut(madg_switches *switches, madg_group *group,
                       const madg_approach *approach);

/* Go on with the new branches from a node that has been cut. This too may give
   MADG_RESTART. */
madg_status madg_switches_pass(madg_switches *switches, madg_group *group);

/* Whether switches have changed since a node began, and undo that. */
bool madg_switches_changed(const madg_switches *switches,
                           const madg_group *group);
void madg_switches_rewind(madg_switches *switches, const madg_group *group);

#endif
