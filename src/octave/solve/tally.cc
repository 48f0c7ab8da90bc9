#include "tally.h"

#include "../problem/settings.h"

#include <algorithm>

namespace madg {
namespace {

const char *const linear_names[MADG_LINEAR_KIND_COUNT] = {
    "diagonal", "dense", "banded", "sparse", "krylov"};

// The names whose count is not zero, the most used first.
template <std::size_t size>
std::string names_used(const char *const (&names)[size],
                       const std::int64_t (&counts)[size]) {
  std::vector<std::size_t> used;
  for (std::size_t k = 0; k < size; k++)
    if (counts[k] > 0)
      used.insert(
          std::find_if(used.begin(), used.end(),
                       [&](std::size_t j) { return counts[j] < counts[k]; }),
          k);
  std::string text;
  for (const std::size_t k : used)
    text += (text.empty() ? "" : ", ") + std::string(names[k]);
  return text;
}

} // namespace

void Tally::add_slab(const madg_solution &solution,
                     std::ptrdiff_t first_block) {
  m_slabs++;
  for (std::ptrdiff_t b = first_block; b < solution.block_count; b++) {
    const madg_method method = solution.blocks[b].method;
    m_degrees[method.family] |= 1U << method.degree;
  }
}

void Tally::add_work(const madg_statistics &work) {
  for (const auto counter :
       {&madg_statistics::failures, &madg_statistics::elements,
        &madg_statistics::row_evaluations, &madg_statistics::iterations,
        &madg_statistics::jacobians, &madg_statistics::factorisations,
        &madg_statistics::solves, &madg_statistics::switches,
        &madg_statistics::shortest_steps})
    m_work.*counter += work.*counter;
  for (int k = 0; k < MADG_ITERATION_COUNT; k++)
    m_work.blocks_by_iteration[k] += work.blocks_by_iteration[k];
  for (int k = 0; k < MADG_LINEAR_KIND_COUNT; k++)
    m_work.blocks_by_linear[k] += work.blocks_by_linear[k];
  double *steps = m_steps.fortran_vec();
  for (octave_idx_type i = 0; work.steps && i < m_steps.numel(); i++)
    steps[i] += static_cast<double>(work.steps[i]);
  m_work.next_step = work.next_step;
  m_work.unlocated = std::max(m_work.unlocated, work.unlocated);
  m_work.chattering = std::max(m_work.chattering, work.chattering);
}

std::string Tally::method_text() const {
  std::string text;
  for (const madg_family family : {MADG_CG, MADG_DG})
    for (int q = 0; q <= MADG_MAX_DEGREE; q++)
      if (m_degrees[family] >> q & 1)
        text += std::string(text.empty() ? "" : ", ") +
                (family == MADG_CG ? "cG(" : "dG(") + std::to_string(q) + ")";
  return text;
}

octave_scalar_map Tally::stats(bool complex) const {
  const auto real = [](std::int64_t count) {
    return static_cast<double>(count);
  };
  const double n = real(m_steps.numel());
  const double elements = real(m_work.elements);
  const octave_idx_type half = m_steps.numel() / 2;
  const ColumnVector steps =
      complex ? (m_steps.extract_n(0, half) + m_steps.extract_n(half, half)) / 2
              : m_steps;

  octave_scalar_map stats;
  stats.assign("nsteps", real(m_slabs));
  stats.assign("nfailed", real(m_work.failures));
  stats.assign("nfevals", std::ceil(real(m_work.row_evaluations) / n));
  stats.assign("npds", real(m_work.jacobians));
  stats.assign("ndecomps", real(m_work.factorisations));
  stats.assign("nlinsols", real(m_work.solves));
  stats.assign("niterations", real(m_work.iterations));
  stats.assign("nswitches", real(m_work.switches));
  stats.assign("nunlocated", real(m_work.unlocated));
  stats.assign("nchattering", real(m_work.chattering));
  stats.assign("nelements", complex ? elements / 2 : elements);
  stats.assign("steps", steps);
  stats.assign("efficiency",
               elements > 0 ? real(m_work.shortest_steps) * n / elements : 1);
  stats.assign("nextstep", m_work.next_step);
  stats.assign("method", method_text());
  stats.assign("iteration",
               names_used(iteration_names, m_work.blocks_by_iteration));
  stats.assign("linear", names_used(linear_names, m_work.blocks_by_linear));
  return stats;
}

} // namespace madg
