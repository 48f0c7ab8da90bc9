#include "sol.h"

#include "../host/gateway.h"
#include "../host/store_fault.h"

#include <algorithm>
#include <cfloat>
#include <climits>
#include <cmath>
#include <numeric>

namespace madg {
namespace {

// Add one, and keep reading the old ones, when the elements change meaning.
enum SolFormat { in_arrays = 1, in_file = 2 };

// x and y of a sol on file are thinned to about this many numbers.
constexpr std::ptrdiff_t table_budget = 1 << 20;

const char *const record_names[MADG_RECORD_FIELDS] = {
    "t0",    "t1",        "depth",       "family", "degree",
    "count", "first_row", "first_value", "parent"};

int32NDArray counted_from_one(const int *rows, std::ptrdiff_t count) {
  int32NDArray indices(dim_vector(count, 1));
  std::transform(rows, rows + count, indices.fortran_vec(),
                 [](int i) { return i + 1; });
  return indices;
}

std::array<NDArray, MADG_RECORD_FIELDS>
records_of(const madg_solution &solution) {
  std::array<NDArray, MADG_RECORD_FIELDS> fields;
  double *columns[MADG_RECORD_FIELDS];
  for (std::size_t k = 0; k < fields.size(); k++) {
    fields[k] = NDArray(dim_vector(solution.block_count, 1));
    columns[k] = fields[k].fortran_vec();
  }
  madg_recorder recorder{};
  for (std::ptrdiff_t b = 0; b < solution.block_count; b++) {
    double record[MADG_RECORD_FIELDS];
    madg_record(&recorder, &solution.blocks[b], record);
    for (int k = 0; k < MADG_RECORD_FIELDS; k++)
      columns[k][b] = record[k];
  }
  return fields;
}

void add_blocks(const madg_solution &solution, octave_scalar_map &elements) {
  const auto fields = records_of(solution);
  for (std::size_t k = 0; k < fields.size(); k++)
    elements.assign(record_names[k], fields[k]);
  elements.assign("rows", counted_from_one(solution.rows, solution.row_count));
}

void require_stored(madg_status status) {
  raise_store_fault();
  if (status != MADG_OK)
    throw std::bad_alloc();
}

bool is_real_array(const octave_value &value) {
  return (value.isnumeric() || value.islogical()) && value.isreal() &&
         !value.issparse();
}

bool holds_integers(const octave_value &value, double low, double high) {
  if (!is_real_array(value))
    return false;
  const NDArray x = value.array_value();
  return std::all_of(x.data(), x.data() + x.numel(), [&](double v) {
    return v >= low && v <= high && v == std::floor(v);
  });
}

bool is_single_struct(const octave_value &value) {
  return value.isstruct() && value.numel() == 1;
}

// (caller, sol)
octave_value_list check_sol(octave::interpreter &,
                            const octave_value_list &args, int) {
  Memory memory;
  SolArchive(args(0).string_value(), args(1), memory).check();
  return ovl();
}

// elements = (caller, sol): those of format 1, but for the values.
octave_value_list list_blocks(octave::interpreter &,
                              const octave_value_list &args, int) {
  Memory memory;
  const std::string caller = args(0).string_value();
  const StoredSolution solution(caller, args(1), memory);
  memory.require_room(static_cast<double>(solution.block_count) *
                              static_cast<int>(MADG_RECORD_FIELDS) +
                          static_cast<double>(solution.row_count),
                      caller);
  octave_scalar_map elements;
  elements.assign("n", solution.n);
  add_blocks(solution, elements);
  return ovl(elements);
}

const Command sol_commands[] = {{"check_sol", check_sol},
                                {"list_blocks", list_blocks}};

} // namespace

void add_elements(madg_solution &solution, const StateForm &form,
                  octave_scalar_map &sol) {
  octave_scalar_map elements;
  elements.assign("n", solution.n);
  elements.assign("complex", form.complex);
  elements.assign(
      "nonnegative",
      counted_from_one(form.nonnegative.data(),
                       static_cast<std::ptrdiff_t>(form.nonnegative.size())));
  if (solution.store) {
    require_stored(madg_solution_archive(&solution));
    describe_store(*solution.store, elements);
  } else {
    add_blocks(solution, elements);
    elements.assign("values", column_of(solution.values, solution.value_count));
  }
  sol.assign("format",
             static_cast<double>(solution.store ? in_file : in_arrays));
  sol.assign("elements", elements);
}

octave_scalar_map sol_struct(madg_solution &solution, const StateForm &form,
                             double t0, const ColumnVector &y0) {
  ColumnVector x(1, t0);
  if (solution.block_count > 0) {
    double *times = nullptr;
    std::ptrdiff_t count = 0;
    // The lists of the result are not part of what the cap allows the solve.
    Memory scratch;
    scratch.require(madg_slab_times(&solution,
                                    solution.store
                                        ? table_budget / (solution.n + 1)
                                        : solution.block_count,
                                    &scratch, &times, &count),
                    "madg");
    x = column_of(times, count);
  }
  Matrix y(solution.n, x.numel());
  y.insert(y0, 0, 0);
  require_stored(madg_sample(&solution, 0, x.data(), x.numel(),
                             {y.fortran_vec(), 1, solution.n}));

  octave_scalar_map sol;
  sol.assign("x", x.transpose());
  sol.assign("y", form.present(y, 0));
  sol.assign("solver", "madg_solve");
  add_elements(solution, form, sol);
  return sol;
}

SolArchive::SolArchive(const std::string &caller, const octave_value &sol,
                       Memory &owner, const char *name)
    : madg_archive(), m_caller(caller), m_name(name), m_memory(owner) {
  const octave_scalar_map map =
      is_single_struct(sol) ? sol.scalar_map_value() : octave_scalar_map();
  const octave_value given = map.getfield("format");
  if (!is_real_array(given) || given.numel() != 1 ||
      !is_single_struct(map.getfield("elements")))
    error_with_id("madg:invalid-sol",
                  "%s: %s must be a solution struct from madg_solve",
                  caller.c_str(), name);
  if (!holds_integers(given, in_arrays, in_file))
    error_with_id(
        "madg:invalid-sol",
        "%s: %s has format %g, and this version of madg reads 1 and 2",
        caller.c_str(), name, given.double_value());
  const bool on_file = given.int_value() == in_file;
  if (!read(map.getfield("elements").scalar_map_value(), on_file))
    require(MADG_BAD_INPUT);
  if (on_file) {
    madg_store *opened = nullptr;
    require(madg_store_open(file.place(caller, name), &file.index, &m_memory,
                            &opened));
    madg_archive_use(this, opened);
  }
  if (block_count == 0)
    error_with_id("madg:invalid-sol",
                  "%s: %s holds no step, since the solve failed at its start",
                  caller.c_str(), name);
  if (n > row_count)
    require(MADG_BAD_INPUT);
}

bool SolArchive::read(const octave_scalar_map &elements, bool on_file) {
  const octave_value size = elements.getfield("n");
  const octave_value is_complex = elements.getfield("complex");
  const octave_value bounded = elements.getfield("nonnegative");
  if (!holds_integers(size, 1, INT_MAX / 2) || size.numel() != 1 ||
      !holds_integers(is_complex, 0, 1) || is_complex.numel() != 1 ||
      !holds_integers(bounded, 1, size.double_value()))
    return false;
  n = size.int_value();
  form.complex = is_complex.is_true();
  const NDArray components = bounded.array_value();
  for (octave_idx_type k = 0; k < components.numel(); k++)
    form.nonnegative.push_back(static_cast<int>(components(k)) - 1);
  return !(form.complex && n % 2) &&
         (on_file ? file.read(elements) : read_arrays(elements));
}

// Arrays of the types that madg writes are shared, and not copied.
bool SolArchive::read_arrays(const octave_scalar_map &elements) {
  block_count = elements.getfield("t0").numel();
  for (std::size_t k = 0; k < m_fields.size(); k++) {
    const octave_value field = elements.getfield(record_names[k]);
    if (is_real_array(field) && field.numel() == block_count) {
      m_fields[k] = field.array_value();
      fields[k] = m_fields[k].data();
    } else if (k < MADG_RECORD_FIRST_VALUE) {
      return false;
    }
  }
  const octave_value listed = elements.getfield("rows");
  const octave_value numbers = elements.getfield("values");
  if (!(listed.is_int32_type() || holds_integers(listed, 1, n)) ||
      !is_real_array(numbers))
    return false;
  m_rows = listed.int32_array_value();
  m_values = numbers.array_value();
  rows = reinterpret_cast<const std::int32_t *>(m_rows.data());
  row_count = m_rows.numel();
  values = m_values.data();
  value_count = m_values.numel();
  return true;
}

void SolArchive::require(madg_status status) const {
  raise_store_fault();
  if (status == MADG_BAD_INPUT)
    error_with_id("madg:invalid-sol",
                  "%s: %s is damaged: its elements do not form a solution",
                  m_caller.c_str(), m_name);
  m_memory.require(status, m_caller);
}

void SolArchive::check() const {
  madg_solution solution;
  double span[2];
  if (!store)
    load(solution);
  require(madg_archive_span(this, span));
}

void SolArchive::load(madg_solution &solution) const {
  madg_solution_init(&solution, n, &m_memory);
  solution.spill_place.fault = store_fault_for(m_caller);
  require(madg_archive_load(this, &solution));
}

void SolArchive::index() {
  if (store || (fields[MADG_RECORD_FIRST_VALUE] && fields[MADG_RECORD_PARENT]))
    return;
  madg_solution solution;
  load(solution);
  m_fields = records_of(solution);
  for (std::size_t k = 0; k < m_fields.size(); k++)
    fields[k] = m_fields[k].data();
}

void SolArchive::require_inside(const NDArray &t) const {
  double span[2];
  require(madg_archive_span(this, span));
  const auto [low, high] = std::minmax(span[0], span[1]);
  // A range such as 0:0.1:T may pass its end by rounding.
  const double slack = 4 * DBL_EPSILON * std::max(-low, high);
  for (octave_idx_type k = 0; k < t.numel(); k++)
    if (!(t(k) >= low - slack && t(k) <= high + slack))
      error_with_id("madg:outside-interval",
                    "%s: T must lie in the interval of SOL, from %.15g to "
                    "%.15g, but holds %.15g",
                    m_caller.c_str(), span[0], span[1], t(k));
}

std::vector<int> SolArchive::rows_for(const octave_value &indices) const {
  const int size = form.complex ? n / 2 : n;
  std::vector<int> chosen;
  if (indices.is_string()) {
    chosen.resize(static_cast<std::size_t>(size));
    std::iota(chosen.begin(), chosen.end(), 0);
  } else if (holds_integers(indices, 1, size)) {
    const NDArray given = indices.array_value();
    for (octave_idx_type j = 0; j < given.numel(); j++)
      chosen.push_back(static_cast<int>(given(j)) - 1);
  } else {
    error_with_id("madg:invalid-input",
                  "%s: IDX must hold indices from 1 to %d", m_caller.c_str(),
                  size);
  }
  if (form.complex)
    for (std::size_t j = 0, count = chosen.size(); j < count; j++)
      chosen.push_back(chosen[j] + size);
  return chosen;
}

StoredSolution::StoredSolution(const std::string &caller,
                               const octave_value &sol, Memory &owner,
                               const char *name)
    : madg_solution(), archive(caller, sol, owner, name), form(archive.form) {
  archive.load(*this);
}

} // namespace madg
