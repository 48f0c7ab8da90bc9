/* The index lists that a division of a region needs. */
#ifndef MADG_SPLIT_H
#define MADG_SPLIT_H

#include "stepper.h"

/* Bits of st->marks. */
enum { MADG_SLOW = 1, MADG_FAST = 2, MADG_SEEN = 4, MADG_WATCHED = 8 };

madg_status madg_set_select(madg_stepper *st, madg_set *set);
void madg_set_deselect(madg_stepper *st, madg_set *set);

/* Make st->readers available; it stays empty if the system has no pattern. */
madg_status madg_readers_find(madg_stepper *st);
void madg_readers_forget(madg_stepper *st);

/* The split of a region whose components are each marked slow or fast, with
   fast_count > 0 of the latter and at least one of the former. If spare is true
   the last split made at this depth serves when it has only a few fast
   components too many. The caller drops the split, and the marks are cleared.
   The slow rows are not yet selected. */
madg_status madg_split_from_marks(madg_stepper *st, const madg_region *region,
                                  int depth, int fast_count, bool spare,
                                  madg_split **split);
void madg_split_drop(madg_stepper *st, madg_split *split); /* NULL is allowed */

void madg_clear_marks(madg_stepper *st, const madg_region *region);

#endif
