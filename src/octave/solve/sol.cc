#include "sol.h"

#include "../host/gateway.h"

#include <algorithm>
#include <climits>
#include <cmath>

namespace madg {
namespace {

// Raise it, and keep reading the old ones, when the elements change meaning.
constexpr int sol_format = 1;

template <typename Field>
ColumnVector column_from(const madg_solution &solution, Field field) {
  ColumnVector column(solution.block_count);
  std::transform(solution.blocks, solution.blocks + solution.block_count,
                 column.fortran_vec(), field);
  return column;
}

int32NDArray counted_from_one(const int *rows, std::ptrdiff_t count) {
  int32NDArray indices(dim_vector(count, 1));
  std::transform(rows, rows + count, indices.fortran_vec(),
                 [](int i) { return i + 1; });
  return indices;
}

octave_scalar_map elements_struct(const madg_solution &solution,
                                  const StateForm &form) {
  using Block = const madg_block &;
  octave_scalar_map elements;
  const auto add = [&](const char *name, auto field) {
    elements.assign(name, column_from(solution, field));
  };
  elements.assign("n", solution.n);
  elements.assign("complex", form.complex);
  elements.assign(
      "nonnegative",
      counted_from_one(form.nonnegative.data(),
                       static_cast<std::ptrdiff_t>(form.nonnegative.size())));
  add("t0", [](Block b) { return b.t0; });
  add("t1", [](Block b) { return b.t1; });
  add("depth", [](Block b) { return b.depth; });
  add("family", [](Block b) { return static_cast<int>(b.method.family); });
  add("degree", [](Block b) { return b.method.degree; });
  add("count", [](Block b) { return b.count; });
  add("first_row",
      [](Block b) { return static_cast<double>(b.first_row + 1); });
  elements.assign("rows", counted_from_one(solution.rows, solution.row_count));
  elements.assign("values", column_of(solution.values, solution.value_count));
  return elements;
}

bool is_real_array(const octave_value &value) {
  return (value.isnumeric() || value.islogical()) && value.isreal() &&
         !value.issparse();
}

// Reads fields of any type and size, and remembers if one was not as it must
// be.
class Reader {
public:
  explicit Reader(const octave_scalar_map &map) : m_map(map) {}

  bool good() const {
    return m_good;
  }

  // A negative count allows any.
  NDArray reals(const char *name, octave_idx_type count = -1) {
    const octave_value value = m_map.getfield(name);
    m_good =
        m_good && is_real_array(value) && (count < 0 || value.numel() == count);
    return m_good ? value.array_value() : NDArray();
  }

  NDArray integers(const char *name, double low, double high,
                   octave_idx_type count = -1) {
    const NDArray x = reals(name, count);
    m_good =
        m_good && std::all_of(x.data(), x.data() + x.numel(), [&](double v) {
          return v >= low && v <= high && v == std::floor(v);
        });
    return x;
  }

  // Components from 1 to n, counted from 0.
  std::vector<int> rows(const char *name, int n) {
    const NDArray x = integers(name, 1, n);
    std::vector<int> rows(static_cast<std::size_t>(m_good ? x.numel() : 0));
    std::transform(x.data(), x.data() + rows.size(), rows.begin(),
                   [](double i) { return static_cast<int>(i) - 1; });
    return rows;
  }

private:
  const octave_scalar_map &m_map;
  bool m_good = true;
};

bool is_single_struct(const octave_value &value) {
  return value.isstruct() && value.numel() == 1;
}

// (caller, sol): refuse what is not a whole sol.
octave_value_list check_sol(octave::interpreter &,
                            const octave_value_list &args, int) {
  Memory memory;
  const StoredSolution solution(args(0).string_value(), args(1), memory);
  return ovl();
}

const Command sol_command("check_sol", check_sol);

} // namespace

octave_scalar_map sol_struct(madg_solution &solution, const StateForm &form,
                             double t0, const ColumnVector &y0) {
  std::vector<double> times = {t0};
  for (std::ptrdiff_t b = 0; b < solution.block_count; b++)
    if (solution.blocks[b].depth == 0)
      times.push_back(solution.blocks[b].t1);
  const auto count = static_cast<octave_idx_type>(times.size());
  Matrix y(solution.n, count);
  y.insert(y0, 0, 0);
  if (madg_sample(&solution, 0, times.data(), count,
                  {y.fortran_vec(), 1, solution.n}) != MADG_OK)
    throw std::bad_alloc();

  octave_scalar_map sol;
  sol.assign("x", column_of(times.data(), count).transpose());
  sol.assign("y", form.present(y, 0));
  sol.assign("solver", "madg_solve");
  sol.assign("format", sol_format);
  sol.assign("elements", elements_struct(solution, form));
  return sol;
}

StoredSolution::StoredSolution(const std::string &caller,
                               const octave_value &sol, Memory &owner,
                               const char *name)
    : madg_solution() {
  const octave_scalar_map fields =
      is_single_struct(sol) ? sol.scalar_map_value() : octave_scalar_map();
  const octave_value format = fields.getfield("format");
  if (!is_real_array(format) || format.numel() != 1 ||
      !is_single_struct(fields.getfield("elements")))
    error_with_id("madg:invalid-sol",
                  "%s: %s must be a solution struct from madg_solve",
                  caller.c_str(), name);
  if (format.double_value() != sol_format)
    error_with_id("madg:invalid-sol",
                  "%s: %s has format %g, and this version of madg reads %d",
                  caller.c_str(), name, format.double_value(), sol_format);
  madg_solution_init(this, 0, &owner);
  const madg_status status =
      read(fields.getfield("elements").scalar_map_value())
          ? madg_solution_check(this)
          : MADG_BAD_INPUT;
  if (status == MADG_BAD_INPUT)
    error_with_id("madg:invalid-sol",
                  "%s: %s is damaged: its elements do not form a solution",
                  caller.c_str(), name);
  owner.require(status, caller);
  if (block_count == 0)
    error_with_id("madg:invalid-sol",
                  "%s: %s holds no step, since the solve failed at its start",
                  caller.c_str(), name);
}

bool StoredSolution::read(const octave_scalar_map &elements) {
  Reader reader(elements);
  const NDArray size = reader.integers("n", 1, INT_MAX, 1);
  const NDArray is_complex = reader.integers("complex", 0, 1, 1);
  if (!reader.good())
    return false;
  n = static_cast<int>(size(0));
  form.complex = is_complex(0) != 0;
  form.nonnegative = reader.rows("nonnegative", n);
  m_rows = reader.rows("rows", n);
  m_values = reader.reals("values");
  const NDArray t0 = reader.reals("t0");
  block_count = t0.numel();
  const NDArray t1 = reader.reals("t1", block_count);
  const auto per_block = [&](const char *name, double low, double high) {
    return reader.integers(name, low, high, block_count);
  };
  const NDArray depth = per_block("depth", 0, MADG_MAX_DEPTH);
  const NDArray family = per_block("family", MADG_CG, MADG_CONSTANT);
  const NDArray degree = per_block("degree", 0, MADG_MAX_DEGREE);
  const NDArray count = per_block("count", 1, n);
  const NDArray first_row =
      per_block("first_row", 1, static_cast<double>(m_rows.size()));
  if (!reader.good() || (form.complex && n % 2) ||
      m_values.any_element_is_inf_or_nan())
    return false;

  std::ptrdiff_t first_value = 0;
  for (octave_idx_type b = 0; b < block_count; b++) {
    const madg_method method = {
        static_cast<madg_family>(static_cast<int>(family(b))),
        static_cast<int>(degree(b))};
    m_blocks.push_back({t0(b), t1(b), static_cast<int>(depth(b)), method,
                        static_cast<int>(count(b)),
                        static_cast<std::ptrdiff_t>(first_row(b)) - 1,
                        first_value});
    first_value +=
        static_cast<std::ptrdiff_t>(count(b)) * (madg_stages(method) + 1);
  }
  blocks = m_blocks.data();
  rows = m_rows.data();
  row_count = static_cast<std::ptrdiff_t>(m_rows.size());
  // The engine only reads a stored solution, so the array stays shared.
  values = const_cast<double *>(m_values.data());
  value_count = m_values.numel();
  return true;
}

} // namespace madg
