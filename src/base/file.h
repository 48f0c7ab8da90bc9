/* Files that are read and written at any place, on POSIX and on Windows. Names
   are UTF-8. A function that can fail returns 0 or a value of errno. */
#ifndef MADG_FILE_H
#define MADG_FILE_H

#include <stddef.h>
#include <stdint.h>

typedef struct {
  int descriptor; /* -1 if it is not open */
} madg_file;

typedef enum {
  MADG_TO_READ,
  MADG_TO_WRITE /* to read and write, and made if it does not exist */
} madg_file_use;

/* ENODEV for a folder, a device or a pipe. */
int madg_file_open(madg_file *file, const char *name, madg_file_use use);

/* A file that the system removes with its last use, however the process ends.
   It lies beside the file of that name if possible, and otherwise or with NULL
   in the folder for temporary files. */
int madg_file_open_temporary(madg_file *file, const char *beside);

/* A further use of an open file, to be closed by itself. */
int madg_file_share(madg_file *file, madg_file other);

void madg_file_close(madg_file *file);

/* -1 if it cannot be told. */
int64_t madg_file_length(madg_file file);

/* EIO if the file ends too early. */
int madg_file_read(madg_file file, int64_t offset, void *data, size_t bytes);
int madg_file_write(madg_file file, int64_t offset, const void *data,
                    size_t bytes);
int madg_file_shorten(madg_file file, int64_t length);

/* Show the start of a file as memory. What the file lacks is added as zeros, so
   that a full disk shows here and not when that memory is written. */
int madg_file_map(madg_file file, size_t bytes, void **start);
void madg_file_unmap(void *start, size_t bytes);

/* Give mapped pages back to the system. They return when they are used. */
void madg_file_evict(void *start, size_t bytes);

#endif
