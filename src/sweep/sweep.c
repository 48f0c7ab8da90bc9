#include "sweep.h"

#include "../base/team.h"
#include "convoy.h"
#include "member.h"

#include <math.h>
#include <stdatomic.h>

enum {
  MOST_THREADS = 256,
  /* Members that a thread claims at once, so that threads share no cache line.
     There are at least that many such claims for each thread. */
  LONGEST_CLAIM = 64,
  FEWEST_CLAIMS = 32,
  STEPS_PER_POLL = 1024, /* of a convoy: about a millisecond */
  /* Members of a batch that are compared with the real f, and in a row that are
     not. One comparison costs as much as fifty small members. */
  FEWEST_VERIFIED = 8,
  MOST_UNVERIFIED = 8192
};

typedef struct crew crew;

typedef struct {
  madg_observer interrupts;
  crew *crew;
  int number;
  madg_member_solver solver;
  ptrdiff_t next, end; /* of its claim */
  ptrdiff_t done;      /* and not yet told */
  char apart[64];      /* from the next one's cache line */
} worker;

struct crew {
  madg_campaign campaign;
  madg_sweep *sweep;
  const madg_members *batch;
  worker *workers;
  int size;
  ptrdiff_t claim;
  madg_outcome wanted; /* by the members of this round */
  atomic_ptrdiff_t next, done;
  atomic_int status;
};

static void note(crew *c, madg_status status) {
  int none = MADG_OK;
  if (status != MADG_OK)
    atomic_compare_exchange_strong(&c->status, &none, (int)status);
}

static madg_status status_of(crew *c) {
  return (madg_status)atomic_load(&c->status);
}

static madg_status poll_worker(madg_observer *self) {
  worker *w = (worker *)self;
  crew *c = w->crew;
  const ptrdiff_t done = atomic_fetch_add(&c->done, w->done) + w->done;
  w->done = 0;
  if (w->number == 0 && status_of(c) == MADG_OK)
    note(c, c->sweep->poll(c->sweep, done));
  return status_of(c) == MADG_OK ? MADG_OK : MADG_ABORTED;
}

static void poll_while_idle(madg_campaign *campaign) {
  poll_worker(&((crew *)campaign)->workers->interrupts);
}

/* The next member of this round, or -1. */
static ptrdiff_t claim_member(worker *w) {
  crew *c = w->crew;
  for (;; w->next++) {
    if (w->next == w->end) {
      if (poll_worker(&w->interrupts) != MADG_OK)
        return -1;
      w->next = atomic_fetch_add(&c->next, c->claim);
      w->end = w->next + c->claim;
    }
    if (w->next >= c->batch->count)
      return -1;
    if (c->batch->outcomes[w->next] == c->wanted)
      return w->next++;
  }
}

static void solve_member(worker *w, ptrdiff_t k) {
  const unsigned char *outcome = &w->crew->batch->outcomes[k];
  if (*outcome < MADG_NEEDS_SOLVE && status_of(w->crew) == MADG_OK)
    note(w->crew, madg_member_solve(&w->solver, k));
  w->done += *outcome > MADG_NEEDS_SOLVE;
}

static void drive(worker *w, madg_convoy *convoy) {
  ptrdiff_t k = claim_member(w);
  for (int64_t steps = 1; k >= 0 || madg_convoy_size(convoy) > 0; steps++) {
    for (; k >= 0 && madg_convoy_has_room(convoy); k = claim_member(w))
      madg_convoy_admit(convoy, k);
    ptrdiff_t leaving[MADG_PASS_LANES];
    const int count = madg_convoy_step(convoy, leaving);
    for (int j = 0; j < count; j++)
      solve_member(w, leaving[j]);
    if (steps % STEPS_PER_POLL == 0 && poll_worker(&w->interrupts) != MADG_OK)
      return;
  }
}

static void work(madg_campaign *campaign, int thread) {
  crew *c = (crew *)campaign;
  worker *w = &c->workers[thread];
  madg_memory memory = {0};
  madg_convoy *convoy = NULL;
  w->next = w->end = 0;
  if (c->wanted == MADG_UNTRIED)
    note(c, madg_convoy_create(c->sweep, c->batch, &memory, &convoy));
  if (convoy)
    drive(w, convoy);
  else
    for (ptrdiff_t k = claim_member(w); k >= 0; k = claim_member(w))
      solve_member(w, k);
  madg_release_all(&memory);
}

static void share_out(crew *c, madg_outcome wanted) {
  c->wanted = wanted;
  atomic_store(&c->next, 0);
  madg_work_campaign(&c->campaign, c->size);
}

/* Solve at most so many members that want this, with the host. The result tells
   whether others are left. */
static bool solve_hosted(crew *c, madg_outcome wanted, ptrdiff_t most) {
  worker *w = c->workers;
  const size_t share = w->solver.max_memory;
  w->solver.hosted = true;
  w->solver.max_memory = c->sweep->max_memory;
  ptrdiff_t k = 0;
  for (; k < c->batch->count; k++) {
    if (c->batch->outcomes[k] != wanted)
      continue;
    if (most-- == 0 || poll_worker(&w->interrupts) != MADG_OK)
      break;
    solve_member(w, k);
  }
  w->solver.hosted = false;
  w->solver.max_memory = share;
  return k < c->batch->count && status_of(c) == MADG_OK;
}

/* The branches that a few members find mostly serve all. Where each has its
   own, doubling their number bounds the vain rounds. */
static void solve_all(crew *c) {
  share_out(c, MADG_UNTRIED);
  for (ptrdiff_t few = 1; solve_hosted(c, MADG_NEEDS_BRANCH, few); few *= 2)
    share_out(c, MADG_NEEDS_BRANCH);
  solve_hosted(c, MADG_NEEDS_HOST, c->batch->count);
}

static madg_status gather_events(const crew *c, madg_memory *memory,
                                 madg_event_list *events) {
  for (int j = 0; j < c->size; j++) {
    const madg_event_list *own = &c->workers[j].solver.events;
    if (own->size == 0)
      continue;
    MADG_RESERVE(memory, double, events->numbers, events->size + own->size);
    if (memory->exhausted)
      return MADG_NO_MEMORY;
    memcpy(events->numbers + events->size, own->numbers,
           (size_t)own->size * sizeof(double));
    events->size += own->size;
  }
  return MADG_OK;
}

static madg_status verify_sample(const madg_sweep *sweep,
                                 const madg_members *batch,
                                 const madg_event_list *events) {
  ptrdiff_t stride = 1 + (batch->count - 1) / FEWEST_VERIFIED;
  stride = stride < MOST_UNVERIFIED ? stride : MOST_UNVERIFIED;
  bool agrees = true;
  for (ptrdiff_t k = batch->count - 1; k >= 0 && agrees; k--) {
    if (batch->outcomes[k] < MADG_REACHED_END)
      continue;
    MADG_TRY(madg_member_verify(sweep, batch, k, events, &agrees));
    k -= stride - 1;
  }
  return agrees ? MADG_OK : MADG_INACCURATE;
}

/* A member that starts from NaN or Inf needs only to be told so. */
static void screen(const madg_sweep *sweep, const madg_members *batch) {
  for (ptrdiff_t k = 0; k < batch->count; k++) {
    bool good = true;
    for (int i = 0; i < sweep->f->n; i++)
      good &= isfinite(batch->y0[k * batch->y0_stride + i]) != 0;
    for (int j = 0; j < sweep->f->parameter_count; j++)
      good &= !isnan(batch->p[k * batch->p_stride + j]);
    if (!good)
      batch->outcomes[k] = MADG_NEEDS_SOLVE;
  }
}

madg_status madg_sweep_batch(madg_sweep *sweep, const madg_members *batch,
                             madg_memory *memory, madg_event_list *events) {
  const int asked = sweep->settings->threads;
  const int threads = asked < MOST_THREADS ? asked : MOST_THREADS;
  crew c = {.campaign = {work, poll_while_idle},
            .sweep = sweep,
            .batch = batch,
            .size = threads < batch->count ? threads : (int)batch->count};
  c.size = c.size < 1 ? 1 : c.size;
  c.claim = 1 + batch->count / FEWEST_CLAIMS / c.size;
  c.claim = c.claim < LONGEST_CLAIM ? c.claim : LONGEST_CLAIM;
  c.workers = MADG_NEW(memory, worker, c.size);
  if (!c.workers)
    return MADG_NO_MEMORY;
  for (int j = 0; j < c.size; j++)
    c.workers[j] =
        (worker){.interrupts = {.poll = poll_worker},
                 .crew = &c,
                 .number = j,
                 .solver = {.sweep = sweep,
                            .batch = batch,
                            .interrupts = &c.workers[j].interrupts,
                            .max_memory = sweep->max_memory / (size_t)c.size}};
  screen(sweep, batch);
  solve_all(&c);
  if (status_of(&c) == MADG_OK)
    note(&c, gather_events(&c, memory, events));
  for (int j = 0; j < c.size; j++)
    madg_release_all(&c.workers[j].solver.memory);
  madg_release(memory, c.workers);
  MADG_TRY(status_of(&c));
  return verify_sample(sweep, batch, events);
}
