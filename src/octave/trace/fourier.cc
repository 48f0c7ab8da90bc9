// Fourier transforms: short ones operation by operation, long ones as routines.
#include "overloads.h"

#include "lender.h"
#include "traced.h"

namespace madg {
namespace {

// Below this length the tape's own loops are faster than a call for each lane.
constexpr std::size_t shortest_called = 32;

// Where routines are not allowed, f itself is faster beyond this length.
constexpr std::size_t longest_unrolled = 512;

// Split by the smallest prime factor of the length (Cooley and Tukey).
Line unrolled(const Line &x, double sign) {
  const std::size_t n = x.size();
  if (n < 2)
    return x;
  std::size_t radix = 2;
  while (n % radix)
    radix++;
  std::vector<Line> parts(radix);
  for (std::size_t k = 0; k < n; k++)
    parts[k % radix].push_back(x[k]);
  for (Line &part : parts)
    part = unrolled(part, sign);
  const auto turn = [n, sign](std::size_t k) {
    const double angle =
        sign * 2 * M_PI * static_cast<double>(k % n) / static_cast<double>(n);
    const Complex z = std::polar(1.0, angle);
    return 4 * k % n ? Number(z.real(), z.imag())
                     : Number(std::round(z.real()), std::round(z.imag()));
  };
  Line y;
  Accumulator sum;
  for (std::size_t k = 0; k < n; k++) {
    for (std::size_t r = 0; r < radix; r++)
      sum.add(turn(r * k), parts[r][k % (n / radix)]);
    y.push_back(sum.take());
  }
  check_progress();
  return y;
}

Line called(const Line &x, bool inverse) {
  const bool is_real =
      std::all_of(x.begin(), x.end(), [](Number z) { return z.is_real(); });
  Terms parts;
  for (const Number &z : x) {
    parts.push_back(z.re);
    if (!is_real)
      parts.push_back(z.im);
  }
  const Routine routine(inverse ? MADG_INVERSE_FOURIER : MADG_FOURIER,
                        static_cast<Index>(parts.size()),
                        2 * static_cast<Index>(x.size()), {});
  parts = routine(parts);
  Line y;
  for (std::size_t k = 0; k < x.size(); k++)
    y.emplace_back(parts[2 * k], parts[2 * k + 1]);
  return y;
}

void transform_line(Line &line, bool inverse) {
  if (line.size() >= shortest_called &&
      Recording::active()->allows(Attempt::routines)) {
    line = called(line, inverse);
    return;
  }
  if (line.size() > longest_unrolled)
    refuse("takes Fourier transforms so long that calling it is faster");
  line = unrolled(line, inverse ? 1 : -1);
  for (Number &z : line)
    z = inverse ? z / static_cast<double>(line.size()) : z;
}

// The lines are cut or padded to this length.
Tensor transformed(const Tensor &x, int dim, Index length, bool inverse) {
  return along(x, dim, length, [=](Line &line) {
    line.resize(static_cast<std::size_t>(length));
    transform_line(line, inverse);
  });
}

// fft (x, length, dim)
template <bool inverse> octave_value_list fourier(const Call &call) {
  call.expect(1, 3);
  const Tensor x(call.args(0));
  const bool has_length = call.count() > 1 && !call.args(1).isempty();
  const int dim = call.count() > 2 ? call.args(2).int_value() - 1
                                   : x.dims().first_non_singleton();
  if (dim < 0 || dim >= x.dims().ndims() || (has_length && x.numel() == 1))
    refuse_function();
  const Index length =
      has_length ? call.args(1).idx_type_value() : x.dims()(dim);
  if (length < 1 || x.numel() == 0)
    refuse_function();
  check_size(static_cast<double>(length));
  return transformed(x, dim, length, inverse).value();
}

// Along the first so many dimensions.
template <bool inverse, int most>
octave_value_list fourier_of_grid(const Call &call) {
  call.expect(1, 1);
  Tensor x(call.args(0));
  for (int dim = 0; dim < std::min<Index>(most, x.dims().ndims()); dim++)
    x = transformed(x, dim, extent(x.dims(), dim), inverse);
  return x.value();
}

} // namespace

Overloads fourier_overloads() {
  constexpr int all = std::numeric_limits<int>::max();
  return {{"fft", fourier<false>},
          {"ifft", fourier<true>},
          {"fft2", fourier_of_grid<false, 2>},
          {"ifft2", fourier_of_grid<true, 2>},
          {"fftn", fourier_of_grid<false, all>},
          {"ifftn", fourier_of_grid<true, all>}};
}

} // namespace madg
