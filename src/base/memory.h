/* One owner for all the memory of a solve, with a cap on its total. */
#ifndef MADG_MEMORY_H
#define MADG_MEMORY_H

#include <stdbool.h>
#include <stddef.h>

typedef struct madg_allocation madg_allocation;

/* Start from {0}; set limit to cap the bytes held. */
typedef struct {
  madg_allocation *newest;
  size_t limit; /* 0 for no cap */
  size_t used;
  size_t peak;
  bool exhausted; /* stays set, so one test covers a run of allocations */
} madg_memory;

/* Zeroed storage for count items, or NULL with memory->exhausted set. */
void *madg_allocate(madg_memory *memory, ptrdiff_t count, size_t size);

/* Storage for at least count items that starts with the contents of block,
   which may be NULL. It grows geometrically and new items are not zeroed. On
   failure block is returned as it was, with memory->exhausted set. */
void *madg_reserve(madg_memory *memory, void *block, ptrdiff_t count,
                   size_t size);

/* The same for a list that may be larger than memory. Past a few megabytes it
   is mapped from a temporary file (see file.h for beside), and the cap does not
   count it. Only this function may then let it grow. If that file fails, *code
   is set to the value of errno. */
void *madg_reserve_mapped(madg_memory *memory, void *block, ptrdiff_t count,
                          size_t size, const char *beside, int *code);

/* Let the system take back the pages of all mapped lists, until they are used
   again. A pass over such a list does this now and then. */
void madg_evict(const madg_memory *memory);

/* The start of a struct that holds more than memory, such as an open file. */
typedef struct madg_resource madg_resource;
struct madg_resource {
  void (*close)(madg_resource *self);
};

/* Zeroed storage for such a struct, which is closed when it is released. */
madg_resource *madg_allocate_resource(madg_memory *memory, size_t size,
                                      void (*close)(madg_resource *self));

/* Give one block back early; NULL is allowed. */
void madg_release(madg_memory *memory, void *block);

void madg_release_all(madg_memory *memory);

/* The bytes that the machine has, or 8e9 on a system that does not tell. */
double madg_machine_memory(void);

#define MADG_NEW(memory, type, count)                                          \
  ((type *)madg_allocate((memory), (count), sizeof(type)))

#define MADG_RESERVE(memory, type, array, count)                               \
  ((array) = (type *)madg_reserve((memory), (array), (count), sizeof(type)))

/* An empty memory for what the cap of another still allows. */
madg_memory madg_memory_within(const madg_memory *memory);

#endif
