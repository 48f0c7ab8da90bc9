#include "memory.h"

#include <stdint.h>
#include <stdlib.h>

#ifdef _WIN32
#define WIN32_LEAN_AND_MEAN
#include <windows.h>
#else
#include <unistd.h>
#endif

/* Precedes each block. Its size keeps the alignment that malloc gives. */
struct madg_allocation {
  _Alignas(max_align_t) madg_allocation *older;
  madg_allocation *newer;
  size_t bytes;
};

static madg_allocation *header_of(void *block) {
  return (madg_allocation *)block - 1;
}

static void link_in(madg_memory *memory, madg_allocation *header) {
  header->older = memory->newest;
  header->newer = NULL;
  if (memory->newest)
    memory->newest->newer = header;
  memory->newest = header;
  memory->used += header->bytes;
  if (memory->used > memory->peak)
    memory->peak = memory->used;
}

static void link_out(madg_memory *memory, const madg_allocation *header) {
  if (header->older)
    header->older->newer = header->newer;
  if (header->newer)
    header->newer->older = header->older;
  else
    memory->newest = header->older;
  memory->used -= header->bytes;
}

static bool representable(ptrdiff_t count, size_t size) {
  return count >= 0 && (size_t)count <= (size_t)PTRDIFF_MAX / 4 / size;
}

static bool within_cap(const madg_memory *memory, size_t more) {
  return memory->limit == 0 || memory->used + more <= memory->limit;
}

void *madg_allocate(madg_memory *memory, ptrdiff_t count, size_t size) {
  madg_allocation *header = NULL;
  if (representable(count, size) && within_cap(memory, (size_t)count * size))
    header = calloc(1, sizeof *header + (size_t)count * size);
  if (!header) {
    memory->exhausted = true;
    return NULL;
  }
  header->bytes = (size_t)count * size;
  link_in(memory, header);
  return header + 1;
}

void *madg_reserve(madg_memory *memory, void *block, ptrdiff_t count,
                   size_t size) {
  if (!block)
    return madg_allocate(memory, count, size);
  madg_allocation *old = header_of(block);
  if (!representable(count, size)) {
    memory->exhausted = true;
    return block;
  }
  const size_t needed = (size_t)count * size;
  if (needed <= old->bytes)
    return block;
  size_t bytes = old->bytes + old->bytes / 2;
  if (bytes < needed || !within_cap(memory, bytes - old->bytes))
    bytes = needed;
  if (!within_cap(memory, bytes - old->bytes)) {
    memory->exhausted = true;
    return block;
  }
  link_out(memory, old);
  madg_allocation *header = realloc(old, sizeof *header + bytes);
  if (header) {
    header->bytes = bytes;
  } else {
    header = old;
    memory->exhausted = true;
  }
  link_in(memory, header);
  return header + 1;
}

void madg_release(madg_memory *memory, void *block) {
  if (!block)
    return;
  link_out(memory, header_of(block));
  free(header_of(block));
}

void madg_release_all(madg_memory *memory) {
  madg_allocation *header = memory->newest;
  while (header) {
    madg_allocation *older = header->older;
    free(header);
    header = older;
  }
  memory->newest = NULL;
  memory->used = 0;
}

double madg_machine_memory(void) {
  double bytes = 0;
#if defined(_WIN32)
  MEMORYSTATUSEX status = {.dwLength = sizeof status};
  if (GlobalMemoryStatusEx(&status))
    bytes = (double)status.ullTotalPhys;
#elif defined(_SC_PHYS_PAGES) /* Linux, macOS and the BSDs */
  bytes = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
#endif
  return bytes > 1 ? bytes : 8e9;
}

madg_memory madg_memory_within(const madg_memory *memory) {
  return (madg_memory){.limit = memory->limit ? memory->limit - memory->used + 1
                                              : 0};
}
