/* Threads for the loops over large groups, and for sweeps. A job is cut into
   the same parts whatever the number of threads, and parts share nothing that
   they write, so the results do not depend on that number. A team lives within
   one solve, which keeps it safe to fork between solves. */
#ifndef MADG_TEAM_H
#define MADG_TEAM_H

#include "memory.h"

enum {
  MADG_MOST_THREADS = 8, /* these loops are bound by memory beyond that */
  MADG_PARTS = 16,
  /* The fewest rows for which a system gets threads, and for which a loop then
     repays their help. */
  MADG_TEAM_ROWS = 16384,
  MADG_SHARED_ROWS = 2048
};

typedef struct madg_team madg_team;

/* The start of a struct with the job's data. thread is below the size of the
   team, and no two running parts have the same. */
typedef struct madg_job madg_job;
struct madg_job {
  void (*run)(madg_job *job, int part, int thread);
};

/* The first of count items that belongs to a part. */
static inline int madg_part_start(int count, int part) {
  return (int)((ptrdiff_t)count * part / MADG_PARTS);
}

/* NULL if no thread could be started, which is no error. */
madg_team *madg_team_create(int threads, madg_memory *memory);
void madg_team_destroy(madg_team *team, madg_memory *memory); /* or NULL */

/* Run all MADG_PARTS parts, in the caller's floating-point mode. */
void madg_team_run(madg_team *team, madg_job *job);

/* Long work that threads share out among themselves, in a struct that starts
   with this one. */
typedef struct madg_campaign madg_campaign;
struct madg_campaign {
  void (*work)(madg_campaign *campaign, int thread);
  /* Called now and then on the caller's thread while it waits for others. */
  void (*idle)(madg_campaign *campaign);
};

/* Work once on each of at most so many threads, of which the caller's is 0. */
void madg_work_campaign(madg_campaign *campaign, int threads);

#endif
