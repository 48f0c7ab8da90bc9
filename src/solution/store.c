#include "store.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

enum {
  WINDOWS = 64,
  SPARE_PAGES = 48,       /* in the ring: both ends of a view at each depth */
  EVICTION_PAGES = 1 << 9 /* moved between two evictions of mapped lists */
};

typedef struct {
  char mark[16];
  int64_t format, identity;
} header;

/* Its line ends show a file that has been copied as text. */
static const char mark[16] = "madg store\r\n\032\n";

/* Successive pages that have been read into the ring. */
typedef struct {
  madg_sequence sequence;
  int64_t first, end; /* equal if it is free */
  int64_t start;      /* the page of the ring */
  int64_t last_use;
} window;

struct madg_store {
  madg_resource resource;
  madg_memory *memory;
  madg_file file;
  char *name; /* or for a temporary file that of the one beside it, or NULL */
  bool is_temporary, is_writing, has_failed;
  madg_store_fault *fault;
  madg_store_index index;

  /* For writing: the length to go back to, the pages of the index, and the last
     page of each sequence until it is full. */
  int64_t kept_length;
  int64_t *pages[MADG_SEQUENCES];
  char unwritten[MADG_SEQUENCES][MADG_PAGE];

  char *ring;
  int64_t ring_pages, ring_next, uses, pages_moved;
  window windows[WINDOWS], *latest;
};

static madg_status fail(madg_store *store, madg_fault_kind kind, int code) {
  store->has_failed = store->memory->exhausted = true;
  madg_store_fault *fault = store->fault;
  if (fault && fault->kind == MADG_NO_FAULT) {
    fault->kind = kind;
    fault->code = code;
    snprintf(fault->name, sizeof fault->name, "%s",
             store->is_temporary ? "" : store->name);
  }
  return MADG_NO_MEMORY;
}

/* One to one in each argument, so a change of one word always shows. The factor
   is 2^64 over the golden ratio. */
static uint64_t mixed(uint64_t sum, uint64_t word) {
  sum = (sum ^ word) * UINT64_C(0x9e3779b97f4a7c15);
  return sum ^ sum >> 32;
}

static int64_t checksum(madg_sequence sequence, int64_t page, const char *data,
                        size_t bytes) {
  uint64_t sum = mixed((uint64_t)sequence + 1, (uint64_t)page << 2);
  uint64_t word = 0;
  for (; bytes >= sizeof word; data += sizeof word, bytes -= sizeof word) {
    memcpy(&word, data, sizeof word);
    sum = mixed(sum, word);
  }
  word = 0;
  memcpy(&word, data, bytes);
  return (int64_t)(mixed(sum, word) >> 1);
}

/* What keeps the file from being the one of an index, and its header. */
static madg_fault_kind mismatch(const madg_store *store,
                                const madg_store_index *index, header *found) {
  const int64_t length = madg_file_length(store->file);
  const size_t bytes =
      length < (int64_t)sizeof *found ? (size_t)length : sizeof *found;
  *found = (header){.format = 0};
  if (length < 0 || madg_file_read(store->file, 0, found, bytes) ||
      memcmp(found->mark, mark, bytes < sizeof mark ? bytes : sizeof mark) != 0)
    return MADG_FOREIGN_FILE;
  return bytes < sizeof *found                ? MADG_CUT_FILE
         : found->format != MADG_STORE_FORMAT ? MADG_OTHER_FORMAT
         : found->identity != index->identity ? MADG_OTHER_SOLVE
         : length < index->length             ? MADG_CUT_FILE
                                              : MADG_NO_FAULT;
}

static madg_status check_file(madg_store *store) {
  const madg_fault_kind kind =
      mismatch(store, &store->index, &(header){.format = 0});
  return kind == MADG_NO_FAULT ? MADG_OK : fail(store, kind, 0);
}

static void close_store(madg_resource *resource) {
  madg_store *store = (madg_store *)resource;
  header found;
  if (store->is_writing && store->kept_length > 0 &&
      mismatch(store, &store->index, &found) == MADG_NO_FAULT)
    madg_file_shorten(store->file, store->kept_length);
  madg_file_close(&store->file);
}

static madg_status open_file(madg_store_place place, madg_file_use use,
                             madg_memory *memory, madg_store **result) {
  madg_store *store = *result =
      (madg_store *)madg_allocate_resource(memory, sizeof *store, close_store);
  if (!store)
    return MADG_NO_MEMORY;
  store->memory = memory;
  store->file.descriptor = -1;
  store->fault = place.fault;
  store->is_temporary = !place.name;
  store->latest = store->windows;
  const char *name = place.name ? place.name : place.beside;
  if (name) {
    const size_t bytes = strlen(name) + 1;
    if (!(store->name = MADG_NEW(memory, char, (ptrdiff_t)bytes)))
      return MADG_NO_MEMORY;
    memcpy(store->name, name, bytes);
  }
  MADG_TRY(madg_store_expect(store, 0));
  const int code = place.name   ? madg_file_open(&store->file, name, use)
                   : place.open ? madg_file_share(&store->file, *place.open)
                                : madg_file_open_temporary(&store->file, name);
  return code == ENODEV ? fail(store, MADG_FOREIGN_FILE, 0)
         : code         ? fail(store, MADG_CANNOT_OPEN, code)
                        : MADG_OK;
}

static madg_status write_header(madg_store *store, int64_t old_identity) {
  const uint64_t now = mixed((uint64_t)time(NULL) << 32, (uint64_t)clock());
  const uint64_t fresh =
      mixed(mixed(now, (uintptr_t)store), (uint64_t)old_identity);
  header head = {.format = MADG_STORE_FORMAT,
                 .identity = (int64_t)(fresh >> 1)};
  memcpy(head.mark, mark, sizeof mark);
  store->index.identity = head.identity;
  int code = madg_file_shorten(store->file, 0);
  code = code ? code : madg_file_write(store->file, 0, &head, sizeof head);
  return code ? fail(store, MADG_CANNOT_WRITE, code) : MADG_OK;
}

madg_status madg_store_create(madg_store_place place,
                              const madg_store_index *kept, madg_memory *memory,
                              madg_store **result) {
  MADG_TRY(open_file(place, MADG_TO_WRITE, memory, result));
  madg_store *store = *result;
  header found;
  const madg_fault_kind kind =
      mismatch(store, kept ? kept : &store->index, &found);
  if (kept && kind == MADG_NO_FAULT)
    store->index.identity = kept->identity;
  else if (madg_file_length(store->file) == 0 ||
           memcmp(found.mark, mark, sizeof mark) == 0)
    MADG_TRY(write_header(store, found.identity));
  else
    return fail(store, MADG_FOREIGN_FILE, 0);
  store->kept_length = store->index.length = madg_file_length(store->file);
  store->is_writing = true;
  return MADG_OK;
}

madg_status madg_store_open(madg_store_place place,
                            const madg_store_index *index, madg_memory *memory,
                            madg_store **store) {
  MADG_TRY(open_file(place, MADG_TO_READ, memory, store));
  (*store)->index = *index;
  return check_file(*store);
}

void madg_store_free(madg_store *store) {
  if (!store)
    return;
  for (int s = 0; s < MADG_SEQUENCES; s++)
    madg_release(store->memory, store->pages[s]);
  madg_release(store->memory, store->ring);
  madg_release(store->memory, store->name);
  madg_release(store->memory, store);
}

madg_store_place madg_store_place_of(const madg_store *store) {
  return (madg_store_place){store->is_temporary ? NULL : store->name,
                            store->name, &store->file, store->fault};
}

const madg_store_index *madg_store_index_of(const madg_store *store) {
  return &store->index;
}

madg_status madg_store_status(const madg_store *store) {
  return store && store->has_failed ? MADG_NO_MEMORY : MADG_OK;
}

void *madg_store_reserve(madg_store *store, madg_memory *memory, void *list,
                         ptrdiff_t count, size_t size) {
  if (!store)
    return madg_reserve(memory, list, count, size);
  int code = 0;
  list = madg_reserve_mapped(memory, list, count, size, store->name, &code);
  if (code)
    fail(store, MADG_CANNOT_WRITE, code);
  return list;
}

static void count_pages(madg_store *store, int64_t pages) {
  store->pages_moved += pages;
  if (store->pages_moved >= EVICTION_PAGES) {
    store->pages_moved = 0;
    madg_evict(store->memory);
  }
}

static size_t page_bytes(int64_t bytes, int64_t page) {
  const int64_t left = bytes - page * MADG_PAGE;
  return (size_t)(left < MADG_PAGE ? left : MADG_PAGE);
}

static madg_status reserve_pages(madg_store *store, madg_sequence s,
                                 int64_t count) {
  store->index.pages[s] = store->pages[s] =
      madg_store_reserve(store, store->memory, store->pages[s],
                         (ptrdiff_t)(2 * count), sizeof(int64_t));
  return store->memory->exhausted ? MADG_NO_MEMORY : MADG_OK;
}

/* Write bytes as the pages from first on, at the end of the file. */
static madg_status write_pages(madg_store *store, madg_sequence s,
                               int64_t first, const char *data, size_t bytes) {
  const int64_t count = madg_pages_for((int64_t)bytes);
  MADG_TRY(reserve_pages(store, s, first + count));
  const int code =
      madg_file_write(store->file, store->index.length, data, bytes);
  if (code)
    return fail(store, MADG_CANNOT_WRITE, code);
  for (int64_t k = 0; k < count; k++) {
    int64_t *entry = store->pages[s] + 2 * (first + k);
    entry[0] = store->index.length + k * MADG_PAGE;
    entry[1] = checksum(s, first + k, data + k * MADG_PAGE,
                        page_bytes((int64_t)bytes, k));
  }
  store->index.length += (int64_t)bytes;
  count_pages(store, count);
  return MADG_OK;
}

static madg_status read_page(madg_store *store, madg_sequence s, int64_t page,
                             char *data) {
  const size_t bytes = page_bytes(store->index.bytes[s], page);
  const int64_t *entry = store->index.pages[s] + 2 * page;
  if (entry[0] < 0 || entry[0] > store->index.length - (int64_t)bytes)
    return fail(store, MADG_DAMAGED_FILE, 0);
  const int code = madg_file_read(store->file, entry[0], data, bytes);
  if (!code && checksum(s, page, data, bytes) == entry[1])
    return MADG_OK;
  MADG_TRY(check_file(store));
  return fail(store, code ? MADG_CANNOT_READ : MADG_DAMAGED_FILE, code);
}

madg_status madg_store_resume(madg_store *store, const madg_store_index *kept,
                              bool *resumed) {
  *resumed = store->index.identity == kept->identity;
  for (madg_sequence s = 0; *resumed && s < MADG_SEQUENCES; s++) {
    const int64_t bytes = store->index.bytes[s] = kept->bytes[s];
    const int64_t count = madg_pages_for(bytes);
    MADG_TRY(reserve_pages(store, s, count));
    for (int64_t k = 0; k < 2 * count; k++)
      store->pages[s][k] = kept->pages[s][k];
    if (bytes % MADG_PAGE)
      MADG_TRY(read_page(store, s, count - 1, store->unwritten[s]));
  }
  return MADG_OK;
}

static void forget_windows(madg_store *store) {
  memset(store->windows, 0, sizeof store->windows);
}

madg_status madg_store_append(madg_store *store, madg_sequence s,
                              const void *data, size_t bytes) {
  if (store->has_failed)
    return MADG_NO_MEMORY;
  forget_windows(store);
  for (const char *next = data; bytes > 0;) {
    const int64_t page = store->index.bytes[s] / MADG_PAGE;
    const size_t held = (size_t)(store->index.bytes[s] % MADG_PAGE);
    size_t part = bytes - bytes % MADG_PAGE;
    if (held == 0 && part > 0) {
      MADG_TRY(write_pages(store, s, page, next, part));
    } else {
      part = bytes < MADG_PAGE - held ? bytes : MADG_PAGE - held;
      memcpy(store->unwritten[s] + held, next, part);
      if (held + part == MADG_PAGE)
        MADG_TRY(write_pages(store, s, page, store->unwritten[s], MADG_PAGE));
    }
    store->index.bytes[s] += (int64_t)part;
    next += part;
    bytes -= part;
  }
  return MADG_OK;
}

void madg_store_truncate(madg_store *store, madg_sequence s, int64_t bytes) {
  if (bytes / MADG_PAGE < store->index.bytes[s] / MADG_PAGE)
    read_page(store, s, bytes / MADG_PAGE, store->unwritten[s]);
  store->index.bytes[s] = bytes;
  forget_windows(store);
}

madg_status madg_store_finish(madg_store *store) {
  if (store->has_failed)
    return MADG_NO_MEMORY;
  for (madg_sequence s = 0; s < MADG_SEQUENCES; s++)
    MADG_TRY(write_pages(store, s, store->index.bytes[s] / MADG_PAGE,
                         store->unwritten[s],
                         (size_t)(store->index.bytes[s] % MADG_PAGE)));
  MADG_TRY(check_file(store));
  store->is_writing = false;
  return MADG_OK;
}

/* The ring overwrites its oldest pages. With room for the views three times
   over, those still in use are read again only once in a turn. */
madg_status madg_store_expect(madg_store *store, size_t bytes) {
  const int64_t pages = 3 * madg_pages_for((int64_t)bytes) + SPARE_PAGES;
  if (pages <= store->ring_pages)
    return MADG_OK;
  MADG_RESERVE(store->memory, char, store->ring, (ptrdiff_t)pages *MADG_PAGE);
  if (store->memory->exhausted)
    return MADG_NO_MEMORY;
  store->ring_pages = pages;
  return MADG_OK;
}

/* A window for this many pages at the next place in the ring. */
static window *claim_window(madg_store *store, int64_t pages) {
  const int64_t start =
      store->ring_next + pages <= store->ring_pages ? store->ring_next : 0;
  store->ring_next = start + pages;
  window *stalest = store->windows;
  for (window *w = store->windows; w < store->windows + WINDOWS; w++) {
    if (w->start < start + pages && start < w->start + w->end - w->first)
      *w = (window){.last_use = 0};
    if (w->last_use < stalest->last_use)
      stalest = w;
  }
  stalest->start = start;
  return stalest;
}

static bool shows(const window *w, madg_sequence s, int64_t first,
                  int64_t end) {
  return w->sequence == s && w->first <= first && end <= w->end;
}

static window *window_for(madg_store *store, madg_sequence s, int64_t first,
                          int64_t end) {
  for (window *w = store->windows; w < store->windows + WINDOWS; w++)
    if (shows(w, s, first, end))
      return w;
  window *w = claim_window(store, end - first);
  *w = (window){s, first, end, w->start, 0};
  char *data = store->ring + w->start * MADG_PAGE;
  for (int64_t page = first; page < end; page++, data += MADG_PAGE) {
    if (store->is_writing && page == store->index.bytes[s] / MADG_PAGE)
      memcpy(data, store->unwritten[s], MADG_PAGE);
    else if (store->has_failed || read_page(store, s, page, data) != MADG_OK)
      memset(data, 0, MADG_PAGE);
  }
  count_pages(store, end - first);
  return w;
}

const void *madg_store_view(madg_store *store, madg_sequence s, int64_t from,
                            size_t bytes) {
  const int64_t first = from / MADG_PAGE;
  const int64_t end = madg_pages_for(from + (int64_t)bytes);
  if (!shows(store->latest, s, first, end)) {
    store->latest = window_for(store, s, first, end);
    store->latest->last_use = ++store->uses;
  }
  const window *w = store->latest;
  return store->ring + ((w->start - w->first) * MADG_PAGE + from);
}
