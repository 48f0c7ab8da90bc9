/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
#define _DEFAULT_SOURCE /* for pread and madvise */
#define _FILE_OFFSET_BITS 64
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

#include "file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

enum {
  LONGEST_NAME = 4096,
  LONGEST_TRANSFER = 1 << 30 /* Windows counts bytes in an int */
};

#ifdef _WIN32
#define WIN32_LEAN_AND_MEAN
#include <io.h>
#include <windows.h>

static int open_named(const char *name, int flags, bool temporary) {
  wchar_t wide[LONGEST_NAME];
  errno = EINVAL;
  if (!MultiByteToWideChar(CP_UTF8, MB_ERR_INVALID_CHARS, name, -1, wide,
                           LONGEST_NAME))
    return -1;
  return _wopen(
      wide, flags | _O_BINARY | _O_NOINHERIT | (temporary ? _O_TEMPORARY : 0),
      _S_IREAD | _S_IWRITE);
}

static void temporary_stem(char *stem) {
  wchar_t wide[MAX_PATH + 2] = {0};
  char folder[4 * MAX_PATH + 2] = {0};
  GetTempPathW(MAX_PATH + 1, wide);
  WideCharToMultiByte(CP_UTF8, 0, wide, -1, folder, sizeof folder, NULL, NULL);
  snprintf(stem, LONGEST_NAME, "%smadg", folder);
}

static int duplicate(int descriptor) {
  return _dup(descriptor);
}

static ptrdiff_t read_some(int descriptor, int64_t offset, char *data,
                           size_t bytes) {
  return _lseeki64(descriptor, offset, SEEK_SET) < 0
             ? -1
             : _read(descriptor, data, (unsigned int)bytes);
}

static ptrdiff_t write_some(int descriptor, int64_t offset, const char *data,
                            size_t bytes) {
  return _lseeki64(descriptor, offset, SEEK_SET) < 0
             ? -1
             : _write(descriptor, data, (unsigned int)bytes);
}

int madg_file_shorten(madg_file file, int64_t length) {
  return _chsize_s(file.descriptor, length);
}

static int map_whole(madg_file file, size_t bytes, void **start) {
  /* NOLINTNEXTLINE(performance-no-int-to-ptr) */
  HANDLE handle = (HANDLE)_get_osfhandle(file.descriptor);
  HANDLE mapping = CreateFileMappingW(handle, NULL, PAGE_READWRITE, 0, 0, NULL);
  if (!mapping)
    return ENOMEM;
  *start = MapViewOfFile(mapping, FILE_MAP_WRITE, 0, 0, bytes);
  CloseHandle(mapping);
  return *start ? 0 : ENOMEM;
}

void madg_file_unmap(void *start, size_t bytes) {
  (void)bytes;
  UnmapViewOfFile(start);
}

/* Unlocking pages that are not locked takes them from the working set. */
void madg_file_evict(void *start, size_t bytes) {
  VirtualUnlock(start, bytes);
}

#else
#include <sys/mman.h>
#include <sys/resource.h>

/* Opening a pipe must not wait for its other end. */
static int open_named(const char *name, int flags, bool temporary) {
  const int descriptor = open(name, flags | O_CLOEXEC | O_NONBLOCK | O_NOCTTY,
                              temporary ? 0600 : 0666);
  if (temporary && descriptor >= 0)
    unlink(name);
  return descriptor;
}

static void temporary_stem(char *stem) {
  const char *folder = getenv("TMPDIR");
  snprintf(stem, LONGEST_NAME, "%s/madg", folder && *folder ? folder : "/tmp");
}

static int duplicate(int descriptor) {
  return fcntl(descriptor, F_DUPFD_CLOEXEC, 0);
}

static ptrdiff_t read_some(int descriptor, int64_t offset, char *data,
                           size_t bytes) {
  return pread(descriptor, data, bytes, offset);
}

/* Passing the limit on the size of files would raise a fatal signal. */
static ptrdiff_t write_some(int descriptor, int64_t offset, const char *data,
                            size_t bytes) {
  struct rlimit limit;
  if (getrlimit(RLIMIT_FSIZE, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY &&
      (uint64_t)offset + bytes > (uint64_t)limit.rlim_cur) {
    errno = EFBIG;
    return -1;
  }
  return pwrite(descriptor, data, bytes, offset);
}

int madg_file_shorten(madg_file file, int64_t length) {
  return ftruncate(file.descriptor, length) ? errno : 0;
}

static int map_whole(madg_file file, size_t bytes, void **start) {
  *start =
      mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_SHARED, file.descriptor, 0);
  return *start == MAP_FAILED ? errno : 0;
}

void madg_file_unmap(void *start, size_t bytes) {
  munmap(start, bytes);
}

void madg_file_evict(void *start, size_t bytes) {
  madvise(start, bytes, MADV_DONTNEED);
}
#endif

int64_t madg_file_length(madg_file file) {
  struct stat about;
  return fstat(file.descriptor, &about) == 0 && S_ISREG(about.st_mode)
             ? (int64_t)about.st_size
             : -1;
}

int madg_file_open(madg_file *file, const char *name, madg_file_use use) {
  static const int flags[] = {O_RDONLY, O_RDWR | O_CREAT};
  file->descriptor = open_named(name, flags[use], false);
  if (file->descriptor < 0)
    return errno == EISDIR ? ENODEV : errno;
  if (madg_file_length(*file) >= 0)
    return 0;
  madg_file_close(file);
  return ENODEV;
}

static int open_unique(madg_file *file, const char *stem) {
  const unsigned long start = (unsigned long)getpid() << 16 ^ (unsigned)clock();
  for (unsigned long k = 0; k < 10000; k++) {
    char name[LONGEST_NAME + 32];
    snprintf(name, sizeof name, "%.*s.%lx", LONGEST_NAME, stem, start + k);
    file->descriptor = open_named(name, O_RDWR | O_CREAT | O_EXCL, true);
    if (file->descriptor >= 0 || errno != EEXIST)
      break;
  }
  return file->descriptor < 0 ? errno : 0;
}

int madg_file_open_temporary(madg_file *file, const char *beside) {
  if (beside && open_unique(file, beside) == 0)
    return 0;
  char stem[LONGEST_NAME];
  temporary_stem(stem);
  return open_unique(file, stem);
}

int madg_file_share(madg_file *file, madg_file other) {
  file->descriptor = duplicate(other.descriptor);
  return file->descriptor < 0 ? errno : 0;
}

void madg_file_close(madg_file *file) {
  if (file->descriptor >= 0)
    close(file->descriptor);
  file->descriptor = -1;
}

/* Read into target, or with NULL write source. */
static int transfer(madg_file file, int64_t offset, char *target,
                    const char *source, size_t bytes) {
  for (size_t done = 0; done < bytes;) {
    const size_t part =
        bytes - done < LONGEST_TRANSFER ? bytes - done : LONGEST_TRANSFER;
    const int64_t at = offset + (int64_t)done;
    const ptrdiff_t moved =
        target ? read_some(file.descriptor, at, target + done, part)
               : write_some(file.descriptor, at, source + done, part);
    if (moved > 0)
      done += (size_t)moved;
    else if (moved == 0 || errno != EINTR)
      return moved == 0 ? EIO : errno;
  }
  return 0;
}

int madg_file_read(madg_file file, int64_t offset, void *data, size_t bytes) {
  return transfer(file, offset, data, NULL, bytes);
}

int madg_file_write(madg_file file, int64_t offset, const void *data,
                    size_t bytes) {
  return transfer(file, offset, NULL, data, bytes);
}

int madg_file_map(madg_file file, size_t bytes, void **start) {
  const char zeros[1 << 15] = {0};
  int code = 0;
  for (int64_t at = madg_file_length(file); !code && at < (int64_t)bytes;
       at += (int64_t)sizeof zeros)
    code = madg_file_write(file, at, zeros, sizeof zeros);
  return code ? code : map_whole(file, bytes, start);
}
