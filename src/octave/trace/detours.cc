#include "detours.h"

#include <octave/parse.h>

namespace madg {
namespace {

const char *const detour_name = "__madg_detour__";

struct Detour {
  const Statement *statement;
  Detours::Body body;
};

// Those of all the traces under way, which their stand-ins know by number.
std::vector<Detour> &open_detours() {
  static std::vector<Detour> detours;
  return detours;
}

octave_value_list take_detour(const octave_value_list &args, int nargout) {
  const auto number = static_cast<std::size_t>(
      args.length() == 1 ? args(0).idx_type_value() : -1);
  if (number >= open_detours().size())
    error_with_id("madg:invalid-call", "%s: there is no such statement",
                  detour_name);
  // A trace within the body may move the list.
  const Detours::Body body = open_detours()[number].body;
  return body(nargout);
}

} // namespace

Detours::Detours() : m_outer(open_detours().size()) {}

Detours::~Detours() {
  open_detours().resize(m_outer);
}

void Detours::add(Statement *statement, Body body) {
  std::vector<Detour> &all = open_detours();
  if (std::any_of(all.begin(), all.end(), [statement](const Detour &detour) {
        return detour.statement == statement;
      }))
    return;
  if (all.empty())
    set_built_in(detour_name,
                 octave_value(new octave_builtin(take_detour, detour_name)));
  const std::string text = std::string("@() (@") + detour_name + ") (" +
                           std::to_string(all.size()) + ")";
  m_substitutions.emplace_back(statement,
                               octave::feval("str2func", ovl(text), 1)(0));
  all.push_back({statement, std::move(body)});
}

} // namespace madg
