#include "memory.h"

#include "file.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#ifdef _WIN32
#define WIN32_LEAN_AND_MEAN
#include <windows.h>
#else
#include <unistd.h>
#endif

/* Smaller lists are not worth a file each. */
enum { LEAST_MAPPED = 2 << 20 };

/* Precedes each block. Its size keeps the alignment that malloc gives. */
struct madg_allocation {
  _Alignas(max_align_t) madg_allocation *older;
  madg_allocation *newer;
  size_t bytes;
  enum { PLAIN, RESOURCE, MAPPED } kind;
  madg_file file; /* of a mapped one */
};

static size_t counted(const madg_allocation *header) {
  return header->kind == MAPPED ? 0 : header->bytes;
}

static madg_allocation *header_of(void *block) {
  return (madg_allocation *)block - 1;
}

static void link_in(madg_memory *memory, madg_allocation *header) {
  header->older = memory->newest;
  header->newer = NULL;
  if (memory->newest)
    memory->newest->newer = header;
  memory->newest = header;
  memory->used += counted(header);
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
  memory->used -= counted(header);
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

static void dispose(madg_allocation *header) {
  if (header->kind == RESOURCE) {
    madg_resource *resource = (madg_resource *)(header + 1);
    resource->close(resource);
  }
  if (header->kind == MAPPED) {
    madg_file file = header->file;
    madg_file_unmap(header, sizeof *header + header->bytes);
    madg_file_close(&file);
  } else {
    free(header);
  }
}

/* Move old, which may be NULL, into a mapping of this many bytes. */
static int map_anew(madg_memory *memory, madg_allocation *old, size_t bytes,
                    const char *beside) {
  const bool was_mapped = old && old->kind == MAPPED;
  madg_file file;
  void *start = NULL;
  int code = was_mapped ? madg_file_share(&file, old->file)
                        : madg_file_open_temporary(&file, beside);
  code = code ? code : madg_file_map(file, sizeof *old + bytes, &start);
  if (code) {
    madg_file_close(&file);
    return code;
  }
  madg_allocation *header = start;
  /* A longer mapping of the same file already holds the contents. */
  if (old && !was_mapped)
    memcpy(header + 1, old + 1, old->bytes < bytes ? old->bytes : bytes);
  if (old)
    madg_release(memory, old + 1);
  *header = (madg_allocation){.bytes = bytes, .kind = MAPPED, .file = file};
  link_in(memory, header);
  return 0;
}

void *madg_reserve_mapped(madg_memory *memory, void *block, ptrdiff_t count,
                          size_t size, const char *beside, int *code) {
  madg_allocation *old = block ? header_of(block) : NULL;
  if (!representable(count, size))
    return madg_reserve(memory, block, count, size);
  const size_t needed = (size_t)count * size;
  if (old && old->kind == MAPPED) {
    if (needed <= old->bytes)
      return block;
  } else if (needed < LEAST_MAPPED &&
             (memory->limit == 0 || needed <= memory->limit / 64)) {
    return madg_reserve(memory, block, count, size);
  }
  *code = map_anew(memory, old, needed + (old ? needed / 2 : 0), beside);
  memory->exhausted |= *code != 0;
  return *code ? block : memory->newest + 1;
}

void madg_evict(const madg_memory *memory) {
  for (madg_allocation *a = memory->newest; a; a = a->older)
    if (a->kind == MAPPED)
      madg_file_evict(a, sizeof *a + a->bytes);
}

madg_resource *madg_allocate_resource(madg_memory *memory, size_t size,
                                      void (*close)(madg_resource *self)) {
  madg_resource *resource = madg_allocate(memory, 1, size);
  if (resource) {
    header_of(resource)->kind = RESOURCE;
    resource->close = close;
  }
  return resource;
}

void madg_release(madg_memory *memory, void *block) {
  if (!block)
    return;
  link_out(memory, header_of(block));
  dispose(header_of(block));
}

void madg_release_all(madg_memory *memory) {
  madg_allocation *header = memory->newest;
  while (header) {
    madg_allocation *older = header->older;
    dispose(header);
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
