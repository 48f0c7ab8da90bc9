// Real and complex arithmetic on the terms of the active recording.
#ifndef MADG_NUMBER_H
#define MADG_NUMBER_H

#include "recording.h"

#include <vector>

namespace madg {

using Terms = std::vector<madg_term>;

// A real number has the number zero for its imaginary part.
struct Number {
  Number(madg_term real = 0, madg_term imaginary = 0)
      : re(real), im(imaginary) {}

  bool is_real() const {
    return im == 0;
  }
  bool is_zero() const {
    return re == 0 && im == 0;
  }

  // Refuses a complex number.
  madg_term real() const {
    if (!is_real())
      refuse("orders or rounds complex values, or needs them to be real");
    return re;
  }

  madg_term re, im;
};

// Whether a root or logarithm of a real number is taken to be real, and NaN
// where it is not. Otherwise the side of its domain's edge is a branch.
bool stays_real();

Number operator+(Number a, Number b);
Number operator-(Number a, Number b);
Number operator*(Number a, Number b);
Number operator/(Number a, Number b);
Number power(Number a, Number b);

Number negative(Number z);
Number conjugate(Number z);
Number squared_size(Number z);
Number size_of(Number z);

// Refuses the functions that are missing for a complex argument.
Number apply(madg_op op, Number z);

// These give 0 or 1.
Number less(Number a, Number b);
Number less_equal(Number a, Number b);
Number equal(Number a, Number b);
Number truth(Number z);
Number untruth(Number z);
Number both(Number a, Number b);
Number either(Number a, Number b);

Number choose(Number condition, Number yes, Number no);
Number larger(Number a, Number b);
Number smaller(Number a, Number b);

// A sum of products, recorded as one weighted sum.
class Accumulator {
public:
  void add(Number a, Number b) {
    m_real.add(a.re, b.re);
    if (!a.is_real() || !b.is_real())
      add_complex(a, b);
  }

  // The sum so far; the next starts from zero.
  Number take() {
    const madg_term re = m_real.take();
    return {re, m_imaginary.take()};
  }

private:
  struct Part {
    void add(madg_term a, madg_term b);
    madg_term take();

    std::vector<double> weights;
    std::vector<madg_term> terms;
  };

  void add_complex(Number a, Number b);

  Part m_real, m_imaginary;
};

} // namespace madg

#endif
