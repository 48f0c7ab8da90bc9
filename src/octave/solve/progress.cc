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

void Progress::show(const std::string &line) {
  m_shown = std::max(m_shown, line.size());
  std::cerr << '\r' << line << std::string(m_shown - line.size(), ' ')
            << std::flush;
}

void Progress::reach(double t) {
  if (!m_enabled)
    return;
  const double seconds =
      std::chrono::duration<double>(Clock::now() - m_start).count();
  if (seconds < m_next_seconds)
    return;
  m_next_seconds = seconds + refresh_seconds;
  const double done =
      (t - m_problem.t0()) / (m_problem.t_end() - m_problem.t0());
  std::string line =
      octave::asprintf("%s: t = %.4g", m_problem.caller.c_str(), t);
  if (done > 0)
    line += octave::asprintf(", %.0f%% done, about ", std::floor(100 * done)) +
            duration_text(seconds * (1 - done) / done) + " left";
  show(line);
}

} // namespace madg
