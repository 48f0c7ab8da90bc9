/* The iterator chooses how the equations of each group are solved. */
#ifndef MADG_STRATEGY_H
#define MADG_STRATEGY_H

#include "iterator.h"

/* A failure shows in memory->exhausted. */
void madg_iterator_open(madg_iterator *iterator, madg_slab *slab);
void madg_iterator_close(madg_iterator *iterator);

/* Drop the factors, after the system has raised its revision. */
void madg_iterator_revise(madg_iterator *iterator);

/* Drop what was learnt from f, when some of its rows have switched. */
void madg_iterator_restart(madg_iterator *iterator, const madg_region *region);

/* Drop the limits that failures have set on the steps of the top. */
void madg_strategy_forget(madg_iterator *iterator);

/* The same, and take back a spell that has just begun: a jump was the cause. */
void madg_strategy_excuse(madg_iterator *iterator);

/* The size of a change, over the error allowed, below which it may not fall. */
double madg_stall_level(const madg_iterator *iterator);

/* Shorten *length, which accuracy allows for a group that is being planned, to
   what its iteration can take, unless a stronger iteration now pays. */
madg_status madg_strategy_limit(madg_iterator *iterator,
                                const madg_group *group, bool split,
                                double left, double *length);

/* Whether the derivatives, which hold the region of a split, show that it is
   too long for its iteration. Its limit is then set, which saves building all
   its children to find that out. */
bool madg_strategy_foresee(madg_iterator *iterator, const madg_group *group);

/* Leaves that iteration holds far below their wish show little of what accuracy
   asks. So when the splits at the top have gone over to Newton's method, such a
   leaf follows, and is to be tried first. Returns whether it has. */
bool madg_strategy_free_leaf(madg_iterator *iterator, double wish);

/* Note that a leaf is taken because the limit on a split left it no gain. */
madg_status madg_strategy_forgo(madg_iterator *iterator,
                                const madg_group *group, double proposed,
                                double taken);

/* Move a group whose sweeps converge slowly to Newton's method, if allowed. */
madg_status madg_strategy_strengthen(madg_iterator *iterator,
                                     madg_group *group);

/* Set the iteration and the scheme of a planned group. */
void madg_strategy_choose(madg_iterator *iterator, madg_group *group);

/* As madg_couple, with the decay that the group's Jacobian shows. */
madg_status madg_iterator_couple(madg_iterator *iterator, madg_group *group,
                                 double *defect);

/* Solve the group's equations, climbing to Newton's method if that is needed
   and pays. MADG_RETRY asks for a shorter step. */
madg_status madg_iterate(madg_iterator *iterator, madg_group *group);

/* Learn from an accepted slab which degree the next should have. */
void madg_strategy_regrade(madg_iterator *iterator, const madg_group *group);

/* Go over to that degree, between slabs. Steps can then be about *growth times
   as long, which is 1 if nothing changes. */
madg_status madg_iterator_change_degree(madg_iterator *iterator,
                                        double *growth);

/* Learn from an accepted group and the work that it took, less its
   children's. */
madg_status madg_strategy_review(madg_iterator *iterator,
                                 const madg_group *group, double work);

#endif
