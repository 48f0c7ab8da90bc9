#include "recording.h"

#include "internals.h"

namespace madg {

Recording *Recording::s_active = nullptr;

void Recorded::enlist(Recording *recording) {
  m_recording = recording;
  if (!recording)
    return;
  m_previous = nullptr;
  m_next = recording->m_values;
  if (m_next)
    m_next->m_previous = this;
  recording->m_values = this;
}

void Recorded::delist() {
  if (!m_recording)
    return;
  (m_previous ? m_previous->m_next : m_recording->m_values) = m_next;
  if (m_next)
    m_next->m_previous = m_previous;
  m_recording = nullptr;
}

Recording::Recording(int n, double t, const double *y, madg_memory *memory,
                     Attempts barred, std::function<void()> watch)
    : m_outer(s_active), m_barred(std::move(barred)),
      m_watch(std::move(watch)) {
  madg_graph_init(&m_graph, n, t, y, memory);
  s_active = this;
}

Recording::~Recording() {
  settle_survivors();
  s_active = m_outer;
  madg_graph_free(&m_graph);
}

void Recording::note_refusal(const std::string &reason) {
  if (m_refusal.empty())
    m_refusal = reason;
}

double Recording::table_of(const NDArray &terms) {
  const double *first = terms.data();
  const auto known = m_tables.find(first);
  if (known != m_tables.end() && known->second.first.numel() == terms.numel())
    return known->second.second;
  if (std::any_of(first, first + terms.numel(), madg_is_node))
    return -1;
  const double offset = madg_add_table(&m_graph, terms.numel(), first);
  check_progress();
  m_tables[first] = {terms, offset};
  return offset;
}

void Recording::note_operation() {
  m_watch();
  check_progress();
}

bool Recording::settle_survivors() {
  const bool any = m_values != nullptr;
  while (m_values)
    m_values->settle();
  return any;
}

void refuse(const std::string &what) {
  if (Recording::active())
    Recording::active()->note_refusal("f " + what);
  error_with_id("madg:not-traceable", "madg_solve: F %s", what.c_str());
}

void refuse_function() {
  const octave_function *function = running_function();
  if (function && !function->is_user_code())
    refuse("passes t or y to " + function->name() +
           " in a way that cannot be traced");
  refuse("needs t or y as a plain number, as in a range or a subscript");
}

void check_size(double operations) {
  if (operations > double{MADG_MAX_SUMMANDS})
    refuse("is too large to trace");
}

void check_progress() {
  octave_quit();
  if (graph()->too_large)
    refuse("is too large to trace");
}

} // namespace madg
