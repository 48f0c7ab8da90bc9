// The line that shows how far a long solve has come.
#ifndef MADG_PROGRESS_H
#define MADG_PROGRESS_H

#include "../problem/problem.h"

#include <chrono>

namespace madg {

class Progress {
public:
  explicit Progress(const Problem &problem);
  Progress(const Progress &) = delete;
  Progress &operator=(const Progress &) = delete;
  ~Progress(); // erases the line

  void reach(double t);

private:
  using Clock = std::chrono::steady_clock;

  void show(const std::string &line);

  const Problem &m_problem;
  bool m_enabled;
  Clock::time_point m_start = Clock::now();
  double m_next_seconds;
  std::size_t m_shown = 0; // characters on the line
};

} // namespace madg

#endif
