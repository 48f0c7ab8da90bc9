/* A stack of scratch memory whose addresses never move. Rewinding keeps the
   chunks, so the step loop stops allocating once it has seen its largest slab.
 */
#ifndef MADG_ARENA_H
#define MADG_ARENA_H

#include "memory.h"

typedef struct madg_chunk madg_chunk;

typedef struct {
  madg_chunk *chunk;
  size_t used;
} madg_arena_mark;

/* Start from {memory}. To rewind, assign an earlier value of top to it. */
typedef struct {
  madg_memory *memory;
  madg_chunk *first;
  madg_arena_mark top;
} madg_arena;

/* Storage that is not zeroed, or NULL with memory->exhausted set. */
void *madg_arena_take(madg_arena *arena, ptrdiff_t count, size_t size);

void madg_arena_release(madg_arena *arena);

#define MADG_TAKE(arena, type, count)                                          \
  ((type *)madg_arena_take((arena), (count), sizeof(type)))

#endif
