/* NOLINTNEXTLINE(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
#define _POSIX_C_SOURCE 200809L /* for threads and signal masks */

#include "team.h"

#include "subnormals.h"

#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdatomic.h>
#include <time.h>

typedef struct {
  madg_team *team;
  int number;
  pthread_t thread;
} member;

struct madg_team {
  member members[MADG_MOST_THREADS];
  int size; /* with the caller */
  pthread_mutex_t lock;
  pthread_cond_t wake;
  madg_job *job;
  unsigned int mode; /* the caller's; MinGW's fesetenv drops the flushing */
  atomic_int unclaimed, unfinished; /* parts */
  atomic_int low, high;             /* the ends of the unclaimed ones */
  atomic_bool closing;
};

/* Parts are claimed one by one, so a thread that is not running holds up none.
 */
static void work(madg_team *team, int thread) {
  int left = atomic_load(&team->unclaimed);
  while (left > 0) {
    if (!atomic_compare_exchange_weak(&team->unclaimed, &left, left - 1))
      continue;
    if (thread > 0)
      madg_swap_mode(team->mode);
    /* The caller tends to get the same parts each time, and keeps its cache. */
    const int part = thread == 0 ? atomic_fetch_add(&team->low, 1)
                                 : atomic_fetch_sub(&team->high, 1);
    team->job->run(team->job, part, thread);
    atomic_fetch_sub(&team->unfinished, 1);
    left = atomic_load(&team->unclaimed);
  }
}

static bool idle(madg_team *team) {
  return atomic_load(&team->unclaimed) == 0 && !atomic_load(&team->closing);
}

static void *serve(void *argument) {
  /* About a millisecond, the gap between two loops on a large system. A thread
     that has slept comes too late for most of one. */
  enum { YIELDS_BEFORE_SLEEP = 3000 };
  const member *self = argument;
  madg_team *team = self->team;
  while (!atomic_load(&team->closing)) {
    work(team, self->number);
    for (int count = 0; count < YIELDS_BEFORE_SLEEP && idle(team); count++)
      sched_yield();
    pthread_mutex_lock(&team->lock);
    while (idle(team))
      pthread_cond_wait(&team->wake, &team->lock);
    pthread_mutex_unlock(&team->lock);
  }
  return NULL;
}

static void announce(madg_team *team) {
  pthread_mutex_lock(&team->lock);
  pthread_cond_broadcast(&team->wake);
  pthread_mutex_unlock(&team->lock);
}

/* Signals, and so Ctrl-C, must reach the host's own thread. Windows handles
   them on a thread of their own. */
static bool start_thread(pthread_t *thread, void *(*function)(void *),
                         void *argument) {
#ifndef _WIN32
  sigset_t all;
  sigset_t before;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &before);
#endif
  /* A solve recurses, and some systems give a thread far less than a process.
   */
  enum { STACK_BYTES = 8 << 20 };
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, STACK_BYTES);
  const bool started =
      pthread_create(thread, &attributes, function, argument) == 0;
  pthread_attr_destroy(&attributes);
#ifndef _WIN32
  pthread_sigmask(SIG_SETMASK, &before, NULL);
#endif
  return started;
}

static void start_members(madg_team *team, int threads) {
  for (team->size = 1; team->size < threads && team->size < MADG_MOST_THREADS;
       team->size++) {
    member *next = &team->members[team->size];
    *next = (member){.team = team, .number = team->size};
    if (!start_thread(&next->thread, serve, next))
      break;
  }
}

madg_team *madg_team_create(int threads, madg_memory *memory) {
  madg_team *team = threads > 1 ? MADG_NEW(memory, madg_team, 1) : NULL;
  if (!team)
    return NULL;
  pthread_mutex_init(&team->lock, NULL);
  pthread_cond_init(&team->wake, NULL);
  start_members(team, threads);
  if (team->size > 1)
    return team;
  madg_team_destroy(team, memory);
  return NULL;
}

void madg_team_destroy(madg_team *team, madg_memory *memory) {
  if (!team)
    return;
  atomic_store(&team->closing, true);
  announce(team);
  for (int number = 1; number < team->size; number++)
    pthread_join(team->members[number].thread, NULL);
  pthread_cond_destroy(&team->wake);
  pthread_mutex_destroy(&team->lock);
  madg_release(memory, team);
}

void madg_team_run(madg_team *team, madg_job *job) {
  team->job = job;
  team->mode = madg_current_mode();
  atomic_store(&team->low, 0);
  atomic_store(&team->high, MADG_PARTS - 1);
  atomic_store(&team->unfinished, MADG_PARTS);
  atomic_store(&team->unclaimed, MADG_PARTS);
  announce(team);
  work(team, 0);
  while (atomic_load(&team->unfinished) > 0)
    sched_yield();
}

typedef struct {
  madg_campaign *campaign;
  int number;
  unsigned int mode;
  atomic_bool finished;
  pthread_t thread;
} hand;

static void *work_hand(void *argument) {
  hand *self = argument;
  madg_swap_mode(self->mode);
  self->campaign->work(self->campaign, self->number);
  atomic_store(&self->finished, true);
  return NULL;
}

void madg_work_campaign(madg_campaign *campaign, int threads) {
  const struct timespec nap = {.tv_nsec = 100000};
  madg_memory memory = {0};
  hand *hands = MADG_NEW(&memory, hand, threads);
  int started = 1;
  for (; hands && started < threads; started++) {
    hand *next = &hands[started];
    *next = (hand){
        .campaign = campaign, .number = started, .mode = madg_current_mode()};
    if (!start_thread(&next->thread, work_hand, next))
      break;
  }
  campaign->work(campaign, 0);
  for (int number = 1; number < started; number++) {
    while (!atomic_load(&hands[number].finished)) {
      campaign->idle(campaign);
      nanosleep(&nap, NULL);
    }
    pthread_join(hands[number].thread, NULL);
  }
  madg_release_all(&memory);
}
