/* A solution in the form that a sol keeps it, in arrays or in a store, and as
   doc/sol-format.md describes it. It comes from outside, so each number is
   checked before it is used. A value can be looked up without reading more than
   the blocks that hold it. */
#ifndef MADG_ARCHIVE_H
#define MADG_ARCHIVE_H

#include "solution.h"

/* The record of a block. Indices start at 1, and a slab has the parent 0. */
typedef enum {
  MADG_RECORD_T0,
  MADG_RECORD_T1,
  MADG_RECORD_DEPTH,
  MADG_RECORD_FAMILY,
  MADG_RECORD_DEGREE,
  MADG_RECORD_COUNT,
  MADG_RECORD_FIRST_ROW,
  MADG_RECORD_FIRST_VALUE, /* only a lookup needs this and the next */
  MADG_RECORD_PARENT,
  MADG_RECORD_FIELDS
} madg_record_field;

typedef struct {
  int n;
  ptrdiff_t block_count, row_count, value_count;
  madg_store *store; /* or NULL, and then the three below */
  const double *fields[MADG_RECORD_FIELDS];
  const int32_t *rows; /* counted from 1 */
  const double *values;
  /* Those of the last lookup, the shortest first. The next often needs them. */
  madg_block found[MADG_MAX_DEPTH];
  int found_count;
} madg_archive;

/* Set the store, and the counts from its index. */
void madg_archive_use(madg_archive *archive, madg_store *store);

/* The solution then reads its values from the archive. Here and below,
   MADG_BAD_INPUT means that the archive is damaged. */
madg_status madg_archive_load(const madg_archive *archive,
                              madg_solution *solution);

/* The start and the end of an archive that is not empty. */
madg_status madg_archive_span(const madg_archive *archive, double span[2]);

/* Whether its last slab has individual steps. */
bool madg_archive_ends_split(const madg_archive *archive);

typedef struct {
  bool galerkin; /* dG's own, in place of the stored one; see scheme.h */
  bool later;    /* between two elements, that of the later one */
} madg_polynomial;

/* As madg_solution_evaluate with a stride of 1. rows must not be NULL. */
madg_status madg_archive_evaluate(madg_archive *archive, double t,
                                  madg_polynomial polynomial, const int *rows,
                                  int count, double *y, double *yp);

/* Makes the records of the blocks of a solution, in their order. Start from
   {0}, or from the blocks and rows that are to come before. */
typedef struct {
  ptrdiff_t blocks, rows;
  ptrdiff_t parent[MADG_MAX_DEPTH + 1];
} madg_recorder;

void madg_record(madg_recorder *recorder, const madg_block *block,
                 double record[MADG_RECORD_FIELDS]);

/* Put all of a solution that has a store into it, and finish that. The solution
   can then only be read. */
madg_status madg_solution_archive(madg_solution *solution);

#endif
