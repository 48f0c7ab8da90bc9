#include "arena.h"

#include <stdint.h>

enum {
  ALIGNMENT = 32, /* one vector */
  SMALLEST_CHUNK = 1 << 14
};

struct madg_chunk {
  madg_chunk *next;
  size_t size;
  unsigned char bytes[];
};

static unsigned char *aligned_start(madg_chunk *chunk) {
  return chunk->bytes + (ALIGNMENT - (uintptr_t)chunk->bytes % ALIGNMENT);
}

void *madg_arena_take(madg_arena *arena, ptrdiff_t count, size_t size) {
  const size_t bytes =
      ((size_t)count * size + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
  madg_chunk *chunk = arena->top.chunk;
  if (!chunk || arena->top.used + bytes > chunk->size) {
    madg_chunk **link = chunk ? &chunk->next : &arena->first;
    while (*link && (*link)->size < bytes) {
      madg_chunk *small = *link;
      *link = small->next;
      madg_release(arena->memory, small);
    }
    if (!*link) {
      /* The surplus lets a slightly larger request reuse the chunk. */
      const size_t room =
          bytes + bytes / 8 + SMALLEST_CHUNK + (chunk ? chunk->size / 4 : 0);
      *link = madg_allocate(arena->memory, 1, sizeof **link + ALIGNMENT + room);
      if (!*link)
        return NULL;
      (*link)->size = room;
    }
    arena->top = (madg_arena_mark){*link, 0};
  }
  unsigned char *start = aligned_start(arena->top.chunk) + arena->top.used;
  arena->top.used += bytes;
  return start;
}

void madg_arena_release(madg_arena *arena) {
  while (arena->first) {
    madg_chunk *chunk = arena->first;
    arena->first = chunk->next;
    madg_release(arena->memory, chunk);
  }
  arena->top = (madg_arena_mark){NULL, 0};
}
