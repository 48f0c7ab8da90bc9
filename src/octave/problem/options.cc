// The table of options, and the check of an options struct against it. This is
// compiled because every call pays for it, and scripts solve in loops.
#include "options.h"

#include "../host/engine.h"
#include "../host/gateway.h"

#include <octave/parse.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <map>
#include <numeric>
#include <strings.h>
#include <vector>

namespace madg {
namespace {

enum class Kind {
  word,     // one of the choices
  words,    // the same, or a cell with one per component
  positive, // Inf is allowed
  finite,   // and positive
  fraction,
  count,
  positives, // any number of them
  times,
  tolerances,
  steps,
  degrees,
  labels,
  indices,
  function,
  pattern,
  matrix, // or a function that gives one
  goal,
  file,
  workers,
  anything // a hint for other solvers, never read
};

struct Option {
  const char *name;
  Kind kind;
  const char *choices;
  const char *help;
};

// clang-format off
const Option table[] = {
  {"RelTol", Kind::finite, "", "local relative accuracy [1e-3]"},
  {"AbsTol", Kind::tolerances, "", "local absolute accuracy [1e-6]"},
  {"NormControl", Kind::word, "off on", "measure errors by the norm of y"},
  {"GlobalTol", Kind::positives, "", "bound on the true error in the goal"},
  {"Goal", Kind::goal, "", "weights of y(T), or a function of it"},
  {"GoalIntegrand", Kind::function, "", "g (t, y), integrated into the goal"},
  {"GoalTimes", Kind::times, "", "times at which Goal reads y [the last]"},
  {"ErrorBars", Kind::word, "off on", "estimate the error at all output times"},
  {"StabilityGrowth", Kind::word, "off on", "estimate S (T) for growing T"},
  {"ReferenceSolve", Kind::word, "auto on", "check an estimate by another solve"},
  {"DualSolver", Kind::word, "auto direct engine", "how the dual is solved"},
  {"Method", Kind::words, "auto cG dG", "continuous or discontinuous"},
  {"Degree", Kind::degrees, "", "polynomial degree [from RelTol]"},
  {"MultiAdaptive", Kind::word, "auto on off", "individual time steps"},
  {"FixedStep", Kind::steps, "", "step length, with no step control"},
  {"StepGroups", Kind::labels, "", "equal labels share their steps"},
  {"Threshold", Kind::fraction, "", "step ratio that splits a slab"},
  {"InitialStep", Kind::positive, "", "first step [automatic]"},
  {"MaxStep", Kind::positive, "", "longest step [a tenth of TSPAN]"},
  {"Iteration", Kind::word,
   "auto fixed-point diagonal damped stabilized newton", "how steps are solved"},
  {"Trace", Kind::word, "auto on off", "record f and run it natively"},
  {"RowFcn", Kind::function, "", "g (t, y, rows), some rows of an untraced f"},
  {"Jacobian", Kind::matrix, "", "df/dy of an untraced f"},
  {"JPattern", Kind::pattern, "", "sparsity of df/dy of an untraced f"},
  {"Vectorized", Kind::anything, "", "\"on\" if F takes many columns of y"},
  {"Mass", Kind::matrix, "", "M in M y' = f (t, y)"},
  {"MStateDependence", Kind::word, "weak none strong", "none for M (t)"},
  {"MassSingular", Kind::word, "maybe yes no", "whether M may be singular"},
  {"NonNegative", Kind::indices, "", "components that stop at zero"},
  {"Events", Kind::function, "", "[value, terminal, direction] = g (t, y)"},
  {"OutputFcn", Kind::function, "", "stop = g (t, y, flag) at output times"},
  {"OutputSel", Kind::indices, "", "components for OutputFcn and the plot"},
  {"Refine", Kind::count, "", "output times per step [as the plot needs]"},
  {"Stats", Kind::word, "off on", "print a summary"},
  {"Progress", Kind::word, "auto on off", "progress line on long runs"},
  {"Threads", Kind::count, "", "for sweeps and large systems [one per core]"},
  {"MaxMemory", Kind::positive, "", "cap in bytes [3/4 of the machine's]"},
  {"StoreFile", Kind::file, "", "file that holds the polynomials [memory]"},
  {"AverageWindow", Kind::finite, "", "averaging time of madg_reduce"},
  {"Reduce", Kind::function, "", "r = g (t, y, p) for a member of madg_sweep"},
  {"Estimate", Kind::word, "off on", "estimate the errors in madg_sweep"},
  {"Workers", Kind::workers, "", "processes or connections for madg_sweep"},
  {"BDF", Kind::anything, "", "not used"},
  {"InitialSlope", Kind::anything, "", "not used"},
  {"JConstant", Kind::anything, "", "not used"},
  {"MaxOrder", Kind::anything, "", "not used"},
  {"MvPattern", Kind::anything, "", "not used"},
};
// clang-format on

std::size_t edit_distance(const std::string &a, const std::string &b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j <= b.size(); j++) {
      const std::size_t replace =
          diagonal + (strncasecmp(&letter, &b[j - 1], 1) != 0);
      diagonal = row[j];
      row[j] = std::min({replace, row[j] + 1, row[j - 1] + 1});
    }
  }
  return row.back();
}

// The option that was probably meant, or nullptr.
const char *nearest_name(const std::string &name) {
  const char *nearest = nullptr;
  std::size_t least = 2 + name.size() / 2;
  for (const Option &option : table) {
    const bool abbreviates =
        name.size() > 2 &&
        strncasecmp(name.c_str(), option.name, name.size()) == 0;
    const std::size_t distance =
        abbreviates ? 2 : edit_distance(name, option.name);
    if (distance < least) {
      least = distance;
      nearest = option.name;
    }
  }
  return nearest;
}

const Option &find_option(const std::string &caller, const std::string &name) {
  for (const Option &option : table)
    if (strcasecmp(option.name, name.c_str()) == 0)
      return option;
  if (const char *nearest = nearest_name(name))
    error_with_id("madg:unknown-option",
                  "%s: unknown option \"%s\"; did you mean \"%s\"?",
                  caller.c_str(), name.c_str(), nearest);
  error_with_id("madg:unknown-option",
                "%s: unknown option \"%s\"; madg_set () lists the options",
                caller.c_str(), name.c_str());
}

std::vector<std::string> choices_of(const Option &option) {
  std::vector<std::string> choices;
  for (const char *word = option.choices; *word;) {
    const std::size_t length = std::strcspn(word, " ");
    choices.emplace_back(word, length);
    word += length + (word[length] == ' ');
  }
  return choices;
}

std::string listed_choices(const Option &option) {
  const std::vector<std::string> choices = choices_of(option);
  std::string list;
  for (const std::string &choice : choices)
    list += (list.empty()                 ? "\""
             : &choice == &choices.back() ? " or \""
                                          : ", \"") +
            choice + '"';
  return list;
}

bool is_whole(double x) {
  return std::isfinite(x) && x == std::floor(x);
}

// Checks one value, and gives it the one form that the rest of madg reads.
class Check {
public:
  // n is the number of components, or 0 while it is not known.
  Check(const std::string &caller, const Option &option, octave_idx_type n)
      : m_caller(caller), m_option(option), m_n(n) {}

  octave_value operator()(const octave_value &value) const;

private:
  enum class Size { one, one_or_n, n, any };

  [[noreturn]] void refuse(const std::string &expected) const {
    error_with_id("madg:invalid-option", "%s: option \"%s\" must be %s",
                  m_caller.c_str(), m_option.name, expected.c_str());
  }

  std::string of_n() const {
    return m_n ? " (" + std::to_string(m_n) + ")" : "";
  }

  template <typename Test>
  octave_value numbers(const octave_value &value, Size size, const char *what,
                       Test test) const {
    const octave_idx_type count = value.numel();
    bool good = (value.isnumeric() || (size == Size::n && value.islogical())) &&
                value.isreal() && value.dims().isvector() &&
                (size == Size::any || (size != Size::n && count == 1) ||
                 (size != Size::one && (m_n == 0 || count == m_n)));
    const NDArray x = good ? value.array_value() : NDArray();
    good = good && std::all_of(x.data(), x.data() + count, test);
    if (!good)
      refuse(what + (size == Size::one_or_n ? ", or one per component" + of_n()
                     : size == Size::n      ? of_n()
                                            : ""));
    return x.as_column();
  }

  octave_value word(const octave_value &value) const;
  octave_value words(const octave_value &value) const;
  octave_value function(const octave_value &value, const char *what) const;
  octave_value matrix(const octave_value &value, const char *what) const;

  const std::string &m_caller;
  const Option &m_option;
  octave_idx_type m_n;
};

octave_value Check::word(const octave_value &value) const {
  std::string given;
  if (value.is_bool_scalar())
    given = value.bool_value() ? "on" : "off";
  else if (value.is_string() && value.ndims() == 2 && value.rows() == 1)
    given = value.string_value();
  for (const std::string &choice : choices_of(m_option))
    if (strcasecmp(choice.c_str(), given.c_str()) == 0)
      return choice;
  refuse(listed_choices(m_option) +
         (m_option.kind == Kind::words
              ? ", or a cell with one per component" + of_n()
              : ""));
}

octave_value Check::words(const octave_value &value) const {
  if (!value.iscell() || (m_n && value.numel() != m_n && value.numel() != 1))
    return word(value);
  Cell cell = value.cell_value().as_column();
  for (octave_idx_type i = 0; i < cell.numel(); i++)
    cell(i) = word(cell(i));
  return cell;
}

octave_value Check::function(const octave_value &value,
                             const char *what) const {
  if (value.is_function_handle())
    return value;
  if (!value.is_string() || value.ndims() != 2 || value.rows() != 1)
    refuse(what);
  if (m_n && !octave::feval("exist", ovl(value), 1)(0).is_true())
    refuse(what + ("; \"" + value.string_value() + "\" was not found"));
  return m_n ? octave::feval("str2func", ovl(value), 1)(0) : value;
}

octave_value Check::matrix(const octave_value &value, const char *what) const {
  if (!(value.isnumeric() || value.islogical()) || value.ndims() != 2 ||
      value.rows() != value.columns() || (m_n && value.rows() != m_n))
    refuse(what + (" with a row and a column per component" + of_n()));
  const octave_value x =
      value.is_perm_matrix() || value.is_diag_matrix()
          ? octave::feval("sparse", ovl(value.as_double()), 1)(0)
          : value.as_double();
  if (x.issparse() ? x.abs().sparse_matrix_value().any_element_is_inf_or_nan()
                   : x.abs().array_value().any_element_is_inf_or_nan())
    refuse("finite");
  return x;
}

octave_value Check::operator()(const octave_value &value) const {
  const auto positive = [](double x) { return x > 0; };
  const auto finite = [](double x) { return x > 0 && std::isfinite(x); };
  switch (m_option.kind) {
  case Kind::word:
    return word(value);
  case Kind::words:
    return words(value);
  case Kind::positive:
    return numbers(value, Size::one, "a positive number", positive);
  case Kind::finite:
    return numbers(value, Size::one, "a positive, finite number", finite);
  case Kind::fraction:
    return numbers(value, Size::one, "a number above 0 and below 1",
                   [](double x) { return x > 0 && x < 1; });
  case Kind::count:
    return numbers(value, Size::one, "an integer from 1 to 1000000",
                   [](double x) { return is_whole(x) && x >= 1 && x <= 1e6; });
  case Kind::positives:
    return numbers(value, Size::any, "positive and finite", finite);
  case Kind::times:
    return numbers(value, Size::any, "a vector of finite times",
                   [](double x) { return std::isfinite(x); });
  case Kind::tolerances:
    return numbers(value, Size::one_or_n, "a positive number", positive);
  case Kind::steps:
    return numbers(value, Size::one_or_n, "a positive, finite number", finite);
  case Kind::degrees:
    static_assert(MADG_MAX_DEGREE == 25, "the message states the limit");
    return numbers(
        value, Size::one_or_n, "an integer from 0 to 25", [](double x) {
          return is_whole(x) && x >= 0 && x <= double{MADG_MAX_DEGREE};
        });
  case Kind::labels:
    return numbers(value, Size::n, "one number per component",
                   [](double x) { return std::isfinite(x); });
  case Kind::indices:
    return numbers(value, Size::any,
                   ("indices from 1 to the length of Y0" + of_n()).c_str(),
                   [this](double x) {
                     return is_whole(x) && x >= 1 &&
                            (m_n == 0 || x <= static_cast<double>(m_n));
                   });
  case Kind::function:
    return function(value, "a function handle or name");
  case Kind::pattern:
    return matrix(value, "a matrix");
  case Kind::matrix:
    return value.is_function_handle() || value.is_string()
               ? function(value, "a matrix or a function")
               : matrix(value, "a function, or a matrix");
  case Kind::goal:
    return (value.isnumeric() || value.islogical()) && value.ndims() == 2
               ? value.as_double()
               : function(value, "a vector, a matrix or a function");
  case Kind::file:
    if (!value.is_string() || value.ndims() != 2 || value.rows() != 1 ||
        value.string_value().find('\0') != std::string::npos)
      refuse("a file name");
    break;
  case Kind::workers:
    if (value.class_name() != "pconnections")
      return numbers(value, Size::one,
                     "a positive integer, or the connections from pconnect",
                     [](double x) { return is_whole(x) && x >= 1; });
    break;
  case Kind::anything:
    break;
  }
  return value;
}

// (caller, opts, n), as checked_options.
octave_value_list check_options(octave::interpreter &,
                                const octave_value_list &args, int) {
  return ovl(checked_options(args(0).string_value(), args(1),
                             args(2).idx_type_value()));
}

// (caller, name): the proper spelling of the name.
octave_value_list option_name(octave::interpreter &,
                              const octave_value_list &args, int) {
  return ovl(find_option(args(0).string_value(), args(1).string_value()).name);
}

// One row for each option: its name, its choices and its help.
octave_value_list option_table(octave::interpreter &, const octave_value_list &,
                               int) {
  Cell rows(static_cast<octave_idx_type>(std::size(table)), 3);
  for (octave_idx_type k = 0; k < rows.rows(); k++) {
    rows(k, 0) = table[k].name;
    rows(k, 1) = table[k].choices;
    rows(k, 2) = table[k].help;
  }
  return ovl(rows);
}

const Command option_commands[] = {{"options", check_options},
                                   {"option_name", option_name},
                                   {"option_table", option_table}};

} // namespace

octave_scalar_map checked_options(const std::string &caller,
                                  const octave_value &opts, octave_idx_type n) {
  if (!opts.isstruct() || opts.numel() != 1)
    error_with_id(
        "madg:invalid-input",
        "%s: OPTS must be one struct, not a struct array or another type",
        caller.c_str());
  const octave_scalar_map given = opts.scalar_map_value();
  // In the order of the fields, of which most are empty.
  std::map<octave_idx_type, const std::string *> names;
  for (const auto &field : given)
    if (!given.contents(field.second).isempty())
      names[field.second] = &field.first;
  octave_scalar_map checked;
  for (const auto &[k, name] : names) {
    const Option &option = find_option(caller, *name);
    checked.assign(option.name, Check(caller, option, n)(given.contents(k)));
  }
  return checked;
}

} // namespace madg
