#include "sol_file.h"

#include "../host/store_fault.h"
#include "../problem/sealed.h"

#include <octave/parse.h>

#include <algorithm>

namespace madg {
namespace {

const char *const page_fields[] = {"block_pages", "row_pages", "value_pages"};

const char *const temporary_label = "(temporary file)";

// Keeps a temporary file in being while any copy of its sol is.
class TemporaryFile : public octave_base_value {
public:
  explicit TemporaryFile(madg_file open) : file(open) {}
  TemporaryFile(const TemporaryFile &) = delete;
  TemporaryFile &operator=(const TemporaryFile &) = delete;
  ~TemporaryFile() override {
    madg_file_close(&file);
  }

  bool is_defined() const override {
    return true;
  }

  dim_vector dims() const override {
    return dim_vector(1, 1);
  }

  madg_file file;
};

int64NDArray int64_matrix(const std::int64_t *values, std::int64_t rows,
                          std::int64_t columns) {
  int64NDArray matrix(dim_vector(static_cast<octave_idx_type>(rows),
                                 static_cast<octave_idx_type>(columns)));
  std::copy_n(values, matrix.numel(), matrix.fortran_vec());
  return matrix;
}

bool read_int64(const octave_value &value, std::int64_t count,
                std::int64_t *target) {
  if (!value.is_int64_type() || value.numel() != count)
    return false;
  const int64NDArray array = value.int64_array_value();
  for (octave_idx_type k = 0; k < count; k++)
    target[k] = array(k).value();
  return *std::min_element(target, target + count) >= 0;
}

bool file_exists(const std::string &name) {
  return octave::feval("stat", ovl(name), 2)(1).int_value() == 0;
}

} // namespace

std::string full_file_name(const octave_value &name) {
  const octave_value_list expanded = octave::feval("tilde_expand", name, 1);
  return octave::feval("make_absolute_filename", expanded, 1)(0).string_value();
}

void choose_store(const Problem &problem, Memory &memory,
                  madg_solution &solution) {
  const std::string &caller = problem.caller;
  const bool has_passes = problem.has("GlobalTol");
  madg_store_place &place = solution.spill_place;
  place.fault = store_fault_for(caller);
  if (!problem.has("StoreFile")) {
    if (has_passes || caller == "madg_gradient" || caller == "madg_dual" ||
        caller == "madg_estimate")
      solution.spilling = MADG_SPILL_AT_CAP;
    return;
  }
  const std::string name =
      full_file_name(problem.options.getfield("StoreFile"));
  // A new piece, or the best pass, is copied to the file afterwards.
  const bool is_piece = caller == "madg_extend";
  if (!is_piece) {
    madg_store *store = nullptr;
    memory.require(
        madg_store_create({name.c_str(), nullptr, nullptr, place.fault},
                          nullptr, &memory, &store),
        caller);
    if (!has_passes)
      return madg_solution_use(&solution, store);
    madg_store_free(store);
  }
  char *beside =
      MADG_NEW(&memory, char, static_cast<std::ptrdiff_t>(name.size() + 1));
  memory.require(beside ? MADG_OK : MADG_NO_MEMORY, caller);
  std::copy(name.begin(), name.end(), beside);
  place.beside = beside;
  solution.spilling = MADG_SPILL_SOON;
}

void describe_store(const madg_store &store, octave_scalar_map &elements) {
  const madg_store_place place = madg_store_place_of(&store);
  const madg_store_index &index = *madg_store_index_of(&store);
  if (place.name) {
    elements.assign("file", place.name);
  } else {
    madg_file file;
    if (madg_file_share(&file, *place.open))
      error_with_id("madg:store-file", "madg: too many files are open");
    octave_scalar_map contents;
    contents.assign("temporary", octave_value(new TemporaryFile(file)));
    elements.assign("file", seal(contents, temporary_label));
  }
  elements.assign("identity", int64_matrix(&index.identity, 1, 1));
  elements.assign("length", int64_matrix(&index.length, 1, 1));
  elements.assign("bytes", int64_matrix(index.bytes, 1, MADG_SEQUENCES));
  for (int s = 0; s < MADG_SEQUENCES; s++)
    elements.assign(
        page_fields[s],
        int64_matrix(index.pages[s], 2, madg_pages_for(index.bytes[s])));
}

bool SolFile::read(const octave_scalar_map &elements) {
  if (!read_int64(elements.getfield("identity"), 1, &index.identity) ||
      !read_int64(elements.getfield("length"), 1, &index.length) ||
      !read_int64(elements.getfield("bytes"), MADG_SEQUENCES, index.bytes))
    return false;
  for (std::size_t s = 0; s < m_pages.size(); s++) {
    const octave_value pages = elements.getfield(page_fields[s]);
    if (!pages.is_int64_type() ||
        pages.numel() != 2 * madg_pages_for(index.bytes[s]))
      return false;
    m_pages[s] = pages.int64_array_value();
    index.pages[s] = reinterpret_cast<const std::int64_t *>(m_pages[s].data());
  }
  const octave_value file = unseal(elements.getfield("file"));
  if (file.isstruct() && file.numel() == 1) {
    m_temporary = file.scalar_map_value().getfield("temporary");
    return true;
  }
  if (!file.is_string() || file.ndims() != 2 || file.rows() != 1)
    return false;
  m_name = file.string_value();
  if (m_name == temporary_label) {
    m_name.clear();
  } else if (!file_exists(m_name)) {
    // A sol and its file may have been moved together, also between systems.
    const std::string expanded = full_file_name(m_name);
    const std::string here = m_name.substr(m_name.find_last_of("/\\") + 1);
    if (file_exists(expanded))
      m_name = expanded;
    else if (file_exists(here))
      m_name = full_file_name(here);
  }
  return true;
}

madg_store_place SolFile::place(const std::string &caller,
                                const char *name) const {
  madg_store_fault *fault = store_fault_for(caller);
  if (!m_name.empty())
    return {m_name.c_str(), nullptr, nullptr, fault};
  const auto *held =
      dynamic_cast<const TemporaryFile *>(&m_temporary.get_rep());
  if (!held)
    error_with_id("madg:store-file",
                  "%s: the polynomials of %s were in a temporary file, which "
                  "save does not keep; solve again, with \"StoreFile\" or a "
                  "larger \"MaxMemory\"",
                  caller.c_str(), name);
  return {nullptr, nullptr, &held->file, fault};
}

} // namespace madg
