/* The file that takes a solution in place of memory.

   It holds three sequences of bytes, cut into pages. The place and the checksum
   of each page are not in the file but in its index, which a sol keeps. So a
   sol can never read other numbers than its own, and pages may be added for a
   longer solution while the shorter one stays right. doc/sol-format.md has the
   layout. */
#ifndef MADG_STORE_H
#define MADG_STORE_H

#include "../base/file.h"
#include "../base/memory.h"
#include "../base/status.h"

enum { MADG_STORE_FORMAT = 1, MADG_PAGE = 8192 };

typedef enum {
  MADG_STORED_BLOCKS,
  MADG_STORED_ROWS,
  MADG_STORED_VALUES,
  MADG_SEQUENCES
} madg_sequence;

typedef struct {
  int64_t identity; /* also in the file, and new with each solve into it */
  int64_t length;   /* of the file, when this was written */
  int64_t bytes[MADG_SEQUENCES];
  const int64_t *pages[MADG_SEQUENCES]; /* the offset and checksum of each */
} madg_store_index;

static inline int64_t madg_pages_for(int64_t bytes) {
  return bytes / MADG_PAGE + (bytes % MADG_PAGE > 0);
}

typedef enum {
  MADG_NO_FAULT,
  MADG_CANNOT_OPEN, /* these three have a code */
  MADG_CANNOT_READ,
  MADG_CANNOT_WRITE,
  MADG_FOREIGN_FILE,
  MADG_OTHER_FORMAT,
  MADG_OTHER_SOLVE,
  MADG_CUT_FILE,
  MADG_DAMAGED_FILE
} madg_fault_kind;

/* To the engine a store that fails is a lack of memory: the status is
   MADG_NO_MEMORY and the memory is exhausted. The first cause is put here. */
typedef struct {
  madg_fault_kind kind;
  int code;        /* errno */
  char name[1024]; /* empty for a temporary file */
} madg_store_fault;

/* Where a store is, or is to be. */
typedef struct {
  const char *name;        /* NULL for a temporary file */
  const char *beside;      /* for temporary files, if there is no name */
  const madg_file *open;   /* an existing temporary file */
  madg_store_fault *fault; /* may be NULL */
} madg_store_place;

/* It is closed when it, or its memory, is released. */
typedef struct madg_store madg_store;

/* An empty store. A file that exists is replaced only if it is a store or has
   no contents. If it is the one of the index kept, which may be NULL, its pages
   stay where they are. */
madg_status madg_store_create(madg_store_place place,
                              const madg_store_index *kept, madg_memory *memory,
                              madg_store **store);

/* To read the sequences of an index, whose pages must outlive the store. */
madg_status madg_store_open(madg_store_place place,
                            const madg_store_index *index, madg_memory *memory,
                            madg_store **store);

/* Start with the sequences of the index that was kept, if this is its file. */
madg_status madg_store_resume(madg_store *store, const madg_store_index *kept,
                              bool *resumed);

/* NULL is allowed. */
void madg_store_free(madg_store *store);

madg_store_place madg_store_place_of(const madg_store *store);

/* Only its counts of bytes are complete before the store is finished. */
const madg_store_index *madg_store_index_of(const madg_store *store);

madg_status madg_store_append(madg_store *store, madg_sequence sequence,
                              const void *data, size_t bytes);

void madg_store_truncate(madg_store *store, madg_sequence sequence,
                         int64_t bytes);

/* End the writing. Without this, what was written goes when the store does. */
madg_status madg_store_finish(madg_store *store);

/* Prepare for views that are used by turns and have this many bytes in all.
   Small ones need no preparation. */
madg_status madg_store_expect(madg_store *store, size_t bytes);

/* Bytes of a sequence, until the next call. They are zeros after a fault. */
const void *madg_store_view(madg_store *store, madg_sequence sequence,
                            int64_t from, size_t bytes);

/* MADG_OK unless there has been a fault. NULL is allowed. */
madg_status madg_store_status(const madg_store *store);

/* madg_reserve for a list that grows with the solution. It is mapped from a
   temporary file unless store is NULL. */
void *madg_store_reserve(madg_store *store, madg_memory *memory, void *list,
                         ptrdiff_t count, size_t size);

#endif
