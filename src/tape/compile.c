#include "program.h"

/* The mark of a node is first the task that owns it: the node itself if it is
   shared, or node_count + i for output i. Once its task is written, the mark
   is its line in that task, or -1 - s for shared value s. */
typedef struct {
  madg_graph *graph;
  madg_program *program;
  /* Rings through the nodes of each task, ascending. For a node that other
     tasks read, it is then the slot that the node had last. */
  int *next;

  /* The task being written. */
  madg_line *lines;
  int *slots, *slot_nodes;
  double *constants;
  int line_count, slot_count, constant_count, level;

  int *shape_table; /* open hashing; entries are shape numbers + 1 */
  int table_size, last_shape;
  ptrdiff_t slots_used;
  int constants_used, summands_used;
  ptrdiff_t results_used, routine_room;
} compiler;

/* Whether the operands are listed in the program's summands. */
static bool is_listed(const madg_node *node) {
  return node->op == MADG_OP_LIST ||
         (node->op == MADG_OP_SUM && node->b > MADG_SHORT_SUM);
}

static inline void claim(madg_graph *graph, int node, int owner) {
  if (node <= graph->n)
    return;
  int *mark = &graph->nodes[node].mark;
  *mark = *mark == 0 || *mark == owner ? owner : node;
}

static void claim_operands(madg_graph *graph, const madg_node *node) {
  if (madg_op_has_many(node->op)) {
    const int *summands = graph->summands + (int)node->a;
    const bool shares = is_listed(node);
    for (int k = 0, count = (int)node->b; k < count; k++)
      claim(graph, summands[k], shares ? summands[k] : node->mark);
    return;
  }
  if (madg_is_node(node->a))
    claim(graph, madg_node_of(node->a), node->mark);
  if (madg_is_node(node->b))
    claim(graph, madg_node_of(node->b), node->mark);
}

/* Cut the graph into tasks, and return the room for listed operands. */
static ptrdiff_t find_owners(compiler *c, const madg_term *outputs) {
  madg_graph *graph = c->graph;
  ptrdiff_t summands = 0;
  for (int k = graph->n + 1; graph->marked && k < graph->node_count; k++)
    graph->nodes[k].mark = 0;
  graph->marked = true;
  for (int i = 0; i < c->program->output_count; i++) {
    const int owner = graph->node_count + i;
    c->next[owner] = owner;
    if (madg_is_node(outputs[i]))
      claim(graph, madg_node_of(outputs[i]), owner);
  }
  for (int k = graph->node_count - 1; k > graph->n; k--) {
    const madg_node *node = &graph->nodes[k];
    if (node->mark == 0)
      continue;
    claim_operands(graph, node);
    summands += is_listed(node) ? (ptrdiff_t)node->b + MADG_LIST_HEAD : 0;
    c->program->shared_count += node->mark == k;
    c->next[k] = node->mark == k ? k : c->next[node->mark];
    c->next[node->mark] = k;
  }
  return summands;
}

static inline int new_slot(compiler *c, int value, int node) {
  c->slots[c->slot_count] = value;
  c->slot_nodes[c->slot_count] = node;
  return c->slot_count++;
}

static inline int read_shared(compiler *c, int node) {
  const int shared = -1 - c->graph->nodes[node].mark;
  const madg_program *program = c->program;
  const int level = program->runs[program->shared_places[shared].run].level;
  if (level >= c->level)
    c->level = level + 1;
  return shared;
}

static inline int component(const madg_graph *graph, int input) {
  return graph->components ? graph->components[input] : input;
}

static inline int node_operand(compiler *c, int node) {
  const int n = c->graph->n;
  if (node > n && c->graph->nodes[node].mark >= 0)
    return madg_operand(MADG_FROM_LOCAL, c->graph->nodes[node].mark);
  int slot = c->next[node];
  if (slot >= c->slot_count || c->slot_nodes[slot] != node) {
    slot = new_slot(c,
                    node < n    ? component(c->graph, node)
                    : node == n ? 0
                                : read_shared(c, node),
                    node);
    c->next[node] = slot;
  }
  return madg_operand(node < n    ? MADG_FROM_STATE
                      : node == n ? MADG_FROM_TIME
                                  : MADG_FROM_SHARED,
                      slot);
}

static inline int operand(compiler *c, madg_term term) {
  if (madg_is_node(term))
    return node_operand(c, madg_node_of(term));
  c->constants[c->constant_count] = term;
  return madg_operand(MADG_FROM_CONSTANT, c->constant_count++);
}

static inline int write_line(compiler *c, int op, int a, int b) {
  c->lines[c->line_count] = (madg_line){op, a, b};
  return madg_operand(MADG_FROM_LOCAL, c->line_count++);
}

static void write_short_sum(compiler *c, int first, int count) {
  int sum = 0;
  for (int k = first; k < first + count; k++) {
    int term = node_operand(c, c->graph->summands[k]);
    if (c->graph->weights[k] != 1)
      term = write_line(c, MADG_OP_MULTIPLY, operand(c, c->graph->weights[k]),
                        term);
    sum = k == first ? term : write_line(c, MADG_OP_ADD, sum, term);
  }
}

static void write_listed(compiler *c, int op, int first, int count) {
  const int *summands = c->graph->summands + first;
  const bool of_state = summands[0] < c->graph->n;
  const madg_origin origin = of_state ? MADG_FROM_STATE : MADG_FROM_SHARED;
  c->summands_used += MADG_LIST_HEAD;
  int *copy = c->program->summands + c->summands_used;
  copy[MADG_LIST_ORIGIN] = (int)origin;
  copy[MADG_LIST_LENGTH] = count;
  for (int k = 0; k < count; k++)
    copy[k] = of_state ? component(c->graph, summands[k])
                       : read_shared(c, summands[k]);
  if (op == MADG_OP_SUM) {
    memcpy(c->program->weights + c->summands_used, c->graph->weights + first,
           (size_t)count * sizeof(double));
    c->program->cost += 0.1 * count;
  }
  const int start = new_slot(c, c->summands_used, -1);
  const int length = new_slot(c, count, -1);
  write_line(c, op, madg_operand(MADG_FROM_NUMBER, start),
             madg_operand(origin, length));
  c->summands_used += count;
}

/* The number of a new call. A failure shows in memory->exhausted. */
static int add_call(compiler *c, const madg_node *node) {
  madg_program *program = c->program;
  const madg_routine routine = madg_routine_at(program->tables, node);
  MADG_RESERVE(program->memory, madg_call, program->calls,
               program->call_count + 1);
  if (program->memory->exhausted)
    return 0;
  program->calls[program->call_count] =
      (madg_call){(int)node->b, c->results_used};
  c->results_used += routine.outputs;
  const ptrdiff_t together =
      routine.kind == MADG_OF_NUMBERS ? MADG_CALLS_TOGETHER : 1;
  const ptrdiff_t room =
      madg_routine_room(&routine, together * MADG_PASS_LANES) +
      (together > 1 ? together * MADG_PASS_LANES * routine.outputs : 0);
  c->routine_room = room > c->routine_room ? room : c->routine_room;
  program->cost += madg_routine_cost(&routine);
  program->is_opaque |= node->op == MADG_OP_OPAQUE;
  return program->call_count++;
}

static inline void write_node(compiler *c, madg_node *node) {
  if (is_listed(node)) {
    write_listed(c, node->op, (int)node->a, (int)node->b);
  } else if (node->op == MADG_OP_SUM) {
    write_short_sum(c, (int)node->a, (int)node->b);
  } else if (madg_op_is_call(node->op)) {
    const int a = operand(c, node->a);
    write_line(c, node->op, a, operand(c, add_call(c, node)));
  } else {
    const int a = operand(c, node->a);
    write_line(c, node->op, a,
               madg_op_is_unary((madg_op)node->op) ? a : operand(c, node->b));
  }
  node->mark = c->line_count - 1;
}

static bool has_shape(const compiler *c, int index, bool shared) {
  const madg_shape *shape = &c->program->shapes[index];
  return shape->line_count == c->line_count && shape->shared == shared &&
         memcmp(shape->lines, c->lines,
                (size_t)c->line_count * sizeof *c->lines) == 0;
}

static uint64_t hash_lines(const compiler *c) {
  uint64_t hash = 0;
  for (int k = 0; k < c->line_count; k++) {
    const madg_line line = c->lines[k];
    hash += (uint64_t)line.op << 48 ^ (uint64_t)line.a << 24 ^ (uint64_t)line.b;
    hash *= 0x9e3779b97f4a7c15;
    hash ^= hash >> 32;
  }
  return hash;
}

static bool grow_shape_table(compiler *c) {
  madg_memory *memory = c->program->memory;
  madg_release(memory, c->shape_table);
  c->table_size = c->table_size ? 4 * c->table_size : 64;
  c->shape_table = MADG_NEW(memory, int, c->table_size);
  if (!c->shape_table)
    return false;
  for (int s = 0; s < c->program->shape_count; s++) {
    int at = (int)(c->program->shapes[s].hash % (uint64_t)c->table_size);
    while (c->shape_table[at])
      at = (at + 1) % c->table_size;
    c->shape_table[at] = s + 1;
  }
  return true;
}

static bool add_shape(compiler *c, bool shared, uint64_t hash) {
  madg_program *program = c->program;
  madg_memory *memory = program->memory;
  MADG_RESERVE(memory, madg_shape, program->shapes, program->shape_count + 8);
  if (memory->exhausted)
    return false;
  madg_shape *shape = &program->shapes[program->shape_count++];
  *shape = (madg_shape){.lines = MADG_NEW(memory, madg_line, c->line_count),
                        .line_count = c->line_count,
                        .shared = shared,
                        .slot_count = c->slot_count,
                        .constant_count = c->constant_count,
                        .hash = hash,
                        .last_run = -1};
  if (!shape->lines)
    return false;
  memcpy(shape->lines, c->lines, (size_t)c->line_count * sizeof *c->lines);
  madg_shape_lower(shape, memory);
  return !memory->exhausted;
}

/* Set last_shape to the shape of the task. */
static bool find_shape(compiler *c, bool shared) {
  if (c->program->shape_count && has_shape(c, c->last_shape, shared))
    return true;
  if (2 * c->program->shape_count >= c->table_size && !grow_shape_table(c))
    return false;
  const uint64_t hash = hash_lines(c);
  int at = (int)(hash & (uint64_t)(c->table_size - 1));
  while (c->shape_table[at] && !has_shape(c, c->shape_table[at] - 1, shared))
    at = (at + 1) % c->table_size;
  if (!c->shape_table[at]) {
    if (!add_shape(c, shared, hash))
      return false;
    c->shape_table[at] = c->program->shape_count;
  }
  c->last_shape = c->shape_table[at] - 1;
  return true;
}

/* A task with the constants of the one before it shares them. */
static bool store_constants(compiler *c, madg_shape *shape) {
  madg_program *program = c->program;
  const size_t bytes = (size_t)c->constant_count * sizeof(double);
  if (shape->last_run < 0 || memcmp(program->constants + shape->last_constants,
                                    c->constants, bytes) != 0) {
    MADG_RESERVE(program->memory, double, program->constants,
                 c->constants_used + c->constant_count + 32);
    if (program->memory->exhausted)
      return false;
    memcpy(program->constants + c->constants_used, c->constants, bytes);
    shape->last_constants = c->constants_used;
    c->constants_used += c->constant_count;
  }
  c->slots[MADG_CONSTANT_SLOT] = shape->last_constants;
  return true;
}

static bool continues(compiler *c, const madg_run *run) {
  const int *first = c->program->slots + run->slots;
  int *stride = c->program->slots + run->slots + c->slot_count;
  if (run->level != c->level)
    return false;
  for (int s = 0; s < c->slot_count; s++)
    if (run->count == 1)
      stride[s] = c->slots[s] - first[s];
    else if (c->slots[s] != first[s] + run->count * stride[s])
      return false;
  return true;
}

static bool start_run(compiler *c, madg_shape *shape) {
  madg_program *program = c->program;
  const ptrdiff_t count = c->slot_count;
  MADG_RESERVE(program->memory, madg_run, program->runs,
               program->run_count + 8);
  MADG_RESERVE(program->memory, int, program->slots,
               c->slots_used + 2 * count + 64);
  if (program->memory->exhausted)
    return false;
  for (int s = 0; s < count; s++) {
    program->slots[c->slots_used + s] = c->slots[s];
    program->slots[c->slots_used + count + s] = 0;
  }
  program->runs[program->run_count] = (madg_run){
      .shape = c->last_shape, .level = c->level, .slots = c->slots_used};
  shape->last_run = program->run_count++;
  c->slots_used += 2 * count;
  return true;
}

static bool file_task(compiler *c, bool shared, madg_place *place) {
  madg_program *program = c->program;
  if (!find_shape(c, shared))
    return false;
  madg_shape *shape = &program->shapes[c->last_shape];
  if (!store_constants(c, shape))
    return false;
  if ((shape->last_run < 0 || !continues(c, &program->runs[shape->last_run])) &&
      !start_run(c, shape))
    return false;
  *place =
      (madg_place){shape->last_run, program->runs[shape->last_run].count++};
  program->cost += shape->cost;
  return true;
}

/* Make room for one more node in the task, which has room for *room lines. */
static bool make_room(compiler *c, int *room) {
  enum { PER_NODE = 2 * MADG_SHORT_SUM };
  if (c->line_count + PER_NODE <= *room)
    return true;
  madg_memory *memory = c->program->memory;
  *room = 2 * (c->line_count + PER_NODE);
  MADG_RESERVE(memory, madg_line, c->lines, *room);
  MADG_RESERVE(memory, int, c->slots, 2 * *room + MADG_FIXED_SLOTS);
  MADG_RESERVE(memory, int, c->slot_nodes, 2 * *room + MADG_FIXED_SLOTS);
  MADG_RESERVE(memory, double, c->constants, *room);
  return !memory->exhausted;
}

/* Write the nodes in the ring of owner, and leave room for one more. */
static bool write_ring(compiler *c, int owner, int result, int *room) {
  c->line_count = c->slot_count = c->constant_count = c->level = 0;
  if (!make_room(c, room))
    return false;
  new_slot(c, result, -1);
  new_slot(c, 0, -1);
  for (int k = c->next[owner]; k != owner; k = c->next[k]) {
    write_node(c, &c->graph->nodes[k]);
    if (!make_room(c, room))
      return false;
  }
  return true;
}

static bool write_tasks(compiler *c, const madg_term *outputs,
                        const int *order) {
  madg_graph *graph = c->graph;
  madg_program *program = c->program;
  int room = 0;
  for (int k = graph->n + 1, s = 0; s < program->shared_count; k++) {
    if (graph->nodes[k].mark != k)
      continue;
    if (!write_ring(c, k, s, &room))
      return false;
    write_node(c, &graph->nodes[k]);
    if (!file_task(c, true, &program->shared_places[s]))
      return false;
    graph->nodes[k].mark = -1 - s++;
  }
  for (int k = 0; k < program->output_count; k++) {
    const int i = order ? order[k] : k;
    if (!write_ring(c, graph->node_count + i, i, &room))
      return false;
    if (c->line_count == 0) {
      const int value = operand(c, outputs[i]);
      write_line(c, MADG_OP_COPY, value, value);
    }
    if (!file_task(c, false, &program->output_places[i]))
      return false;
  }
  return true;
}

void madg_program_reserve_rows(madg_program *program, ptrdiff_t rows) {
  if (rows <= program->register_rows)
    return;
  double *storage =
      MADG_NEW(program->memory, double,
               (rows + program->shared_count + 1) * MADG_PASS_LANES);
  if (!storage)
    return;
  madg_release(program->memory, program->storage);
  program->storage = storage;
  program->register_rows = rows;
  /* Start on a cache line. */
  const uintptr_t offset = (uintptr_t)storage / sizeof(double);
  program->registers = storage + -offset % MADG_PASS_LANES;
  program->shared = program->registers + rows * MADG_PASS_LANES;
}

static void allocate_workspace(madg_program *program) {
  ptrdiff_t rows = 0;
  for (int s = 0; s < program->shape_count; s++) {
    madg_shape *shape = &program->shapes[s];
    if (shape->batch > program->output_count + program->shared_count)
      shape->batch = program->output_count + program->shared_count;
    const ptrdiff_t count = shape->slot_count + shape->register_count;

    rows = count * shape->batch > rows ? count * shape->batch : rows;
  }
  madg_memory *memory = program->memory;
  /* A very long formula would multiply the room for no gain. */
  const bool shares = program->output_count >= MADG_TEAM_ROWS && rows <= 4096;
  program->threads = shares ? MADG_MOST_THREADS : 1;
  program->thread_rows = rows;
  rows *= program->threads;
  program->views = MADG_NEW(memory, madg_view, rows);
  program->needed = MADG_NEW(memory, bool, program->shared_count);
  madg_program_reserve_rows(program, rows > 0 ? rows : 1);
}

madg_status madg_compile(madg_graph *graph, const madg_term *outputs, int count,
                         madg_program *program) {
  return madg_compile_in_order(graph, outputs, NULL, count, program);
}

madg_status madg_compile_in_order(madg_graph *graph, const madg_term *outputs,
                                  const int *order, int count,
                                  madg_program *program) {
  madg_memory *memory = graph->memory;
  *program = (madg_program){.memory = memory,
                            .n = graph->n,
                            .output_count = count,
                            .table_size = graph->table_size,
                            .lender = graph->lender};
  if (!madg_graph_fits(graph))
    return MADG_NO_MEMORY;
  compiler c = {.graph = graph,
                .program = program,
                .next = MADG_NEW(memory, int, graph->node_count + count)};
  if (c.next) {
    const ptrdiff_t summands = find_owners(&c, outputs);
    program->summands = MADG_NEW(memory, int, summands);
    program->weights = MADG_NEW(memory, double, summands);
    program->output_places = MADG_NEW(memory, madg_place, count);
    program->shared_places =
        MADG_NEW(memory, madg_place, program->shared_count);
  }
  program->tables = MADG_NEW(memory, double, graph->table_size);
  if (program->tables && graph->tables)
    memcpy(program->tables, graph->tables,
           (size_t)graph->table_size * sizeof(double));
  if (!memory->exhausted && write_tasks(&c, outputs, order))
    allocate_workspace(program);
  if (program->call_count > 0) {
    program->results =
        MADG_NEW(memory, double, c.results_used *MADG_PASS_LANES);
    program->routine_room = MADG_NEW(memory, double, c.routine_room);
  }
  madg_release(memory, c.next);
  madg_release(memory, c.lines);
  madg_release(memory, c.slots);
  madg_release(memory, c.slot_nodes);
  madg_release(memory, c.constants);
  madg_release(memory, c.shape_table);
  return memory->exhausted ? MADG_NO_MEMORY : MADG_OK;
}

void madg_program_free(madg_program *program) {
  madg_memory *memory = program->memory;
  for (int s = 0; s < program->shape_count; s++)
    madg_shape_free(&program->shapes[s], memory);
  madg_release(memory, program->shapes);
  madg_release(memory, program->runs);
  madg_release(memory, program->slots);
  madg_release(memory, program->constants);
  madg_release(memory, program->output_places);
  madg_release(memory, program->shared_places);
  madg_release(memory, program->summands);
  madg_release(memory, program->weights);
  madg_release(memory, program->tables);
  madg_release(memory, program->calls);
  madg_release(memory, program->results);
  madg_release(memory, program->routine_room);
  madg_release(memory, program->storage);
  madg_release(memory, program->views);
  madg_release(memory, program->needed);
  *program = (madg_program){.memory = memory};
}
