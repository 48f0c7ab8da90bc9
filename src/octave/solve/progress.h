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

  // The same for a sweep.
  void count(double done, double members);

private:
  using Clock = std::chrono::steady_clock;

  bool is_due();
  void show(const std::string &place, double done);

  const Problem &m_problem;
  bool m_enabled;
  Clock::time_point m_start = Clock::now();
  double m_seconds = 0; // since then
  double m_next_seconds;
  std::size_t m_shown = 0; // characters on the line
};

} // namespace madg

#endif
