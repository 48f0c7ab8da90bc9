#include "progress.h"

#include <octave/interpreter.h>
#include <octave/utils.h>

#include <cmath>
#include <iostream>

namespace madg {
namespace {

constexpr double quiet_seconds = 2; // unless the line was asked for
constexpr double refresh_seconds = 0.5;

std::string duration_text(double seconds) {
  if (seconds < 100)
    return octave::asprintf("%.0f s", std::ceil(seconds));
  return seconds < 6000 ? octave::asprintf("%.0f min", seconds / 60)
                        : octave::asprintf("%.2g h", seconds / 3600);
}

} // namespace

Progress::Progress(const Problem &problem)
    : m_problem(problem),
      m_enabled(problem.is("Progress", "on") ||
                (!problem.is("Progress", "off") &&
                 octave::interpreter::the_interpreter()->interactive())),
      m_next_seconds(problem.is("Progress", "on") ? 0 : quiet_seconds) {}

Progress::~Progress() {
  if (m_shown)
    std::cerr << '\r' << std::string(m_shown, ' ') << '\r' << std::flush;
}

bool Progress::is_due() {
  if (!m_enabled)
    return false;
  m_seconds = std::chrono::duration<double>(Clock::now() - m_start).count();
  return m_seconds >= m_next_seconds;
}

void Progress::show(const std::string &place, double done) {
  m_next_seconds = m_seconds + refresh_seconds;
  std::string line = m_problem.caller + ": " + place;
  if (done > 0)
    line += octave::asprintf(", %.0f%% done, about ", std::floor(100 * done)) +
            duration_text(m_seconds * (1 - done) / done) + " left";
  m_shown = std::max(m_shown, line.size());
  std::cerr << '\r' << line << std::string(m_shown - line.size(), ' ')
            << std::flush;
}

void Progress::reach(double t) {
  if (is_due())
    show(octave::asprintf("t = %.4g", t),
         (t - m_problem.t0()) / (m_problem.t_end() - m_problem.t0()));
}

void Progress::count(double done, double members) {
  if (is_due())
    show(octave::asprintf("%.0f of %.0f members", done, members),
         done / members);
}

} // namespace madg
