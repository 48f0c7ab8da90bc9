/* The index lists that divide a region, a set of components, into slow and fast
   ones. They are reused for as long as the division stays the same. */
#ifndef MADG_SPLIT_H
#define MADG_SPLIT_H

#include "rhs.h"

/* Where a component's element is: in the group on the current path at a depth,
   at a place in its list. A negative depth means somewhere in the children, and
   the place is then in the fast region. */
typedef struct {
  int row, depth, place;
} madg_source;

typedef struct madg_split madg_split;

typedef struct {
  madg_row_list set;
  madg_source *inputs; /* what its rows read from outside */
  int input_count;
  int depth;
  const madg_split *outer; /* whose fast part it is, or NULL */
  int64_t serial; /* tells regions apart after their memory is reused */
} madg_region;

struct madg_split {
  int users;
  const madg_region *region; /* that it divides, while a node uses it */
  int64_t of;                /* the serial of that region */
  madg_row_list slow;
  madg_region fast;
  madg_row_list border; /* the slow rows that read fast components */
  int *border_places;
  madg_source *border_inputs;
  int border_input_count;
  int *watched; /* the places of slow components that take part in coupling */
  int watched_count;
  /* The rows on either side that read across the boundary of the fast region,
     slow ones of all depths included; see exchange.h. With dense coupling,
     all rows outside it. */
  madg_row_list seam;
  madg_source *seam_inputs;
  int seam_input_count;
};

/* Bits of the marks, by which a division is described. */
enum { MADG_SLOW = 1, MADG_FAST = 2, MADG_SEEN = 4, MADG_WATCHED = 8 };

typedef struct {
  madg_rhs *rhs;
  madg_memory *memory;
  madg_region whole;
  bool dense;           /* rows read a good share of all components */
  unsigned char *marks; /* by component; all zero between uses */
  madg_pattern readers; /* the transpose of the system's reads, once needed */
  madg_split *last[MADG_MAX_DEPTH];
  int64_t serial;
} madg_splitter;

/* A failure shows in memory->exhausted. */
void madg_splitter_open(madg_splitter *splitter, madg_rhs *rhs,
                        madg_memory *memory);
void madg_splitter_close(madg_splitter *splitter);

/* Start, or start afresh after the system has raised its revision. */
madg_status madg_splitter_revise(madg_splitter *splitter);

/* Make readers available; it stays empty if the system has no pattern. */
madg_status madg_readers_find(madg_splitter *splitter);

/* The split of a region whose components are each marked slow or fast, with
   fast_count > 0 of the latter and at least one of the former. If spare is true
   the last split made at this depth serves when it has only a few fast
   components too many. The caller drops the split, and the marks are cleared.
   The slow rows and the seam are not yet selected. */
madg_status madg_split_from_marks(madg_splitter *splitter,
                                  const madg_region *region, int fast_count,
                                  bool spare, madg_split **split);
void madg_split_drop(madg_splitter *splitter, madg_split *split); /* or NULL */

void madg_clear_marks(madg_splitter *splitter, const madg_region *region);

#endif
