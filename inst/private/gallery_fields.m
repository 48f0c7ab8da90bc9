## Rows of madg_problem's gallery: partial differential equations, discrete in
## space, with the lumped mass matrix divided out.

function rows = gallery_fields ()

  rows = {
    "front", @front, ...
    "A reaction front crossing a line of N nodes and length N * Spacing", ...
    {"N", 1000, [3, 1e8]; "Spacing", 0.005, []; "T", 1, []}
    "heat", @heat, "A rod of N inner nodes with a point source", ...
    {"N", 99, [2, 1e8]; "T", 1, []}
    "plate", @plate, ...
    "A cooling plate of N by N inner nodes with a small oscillating source", ...
    {"N", 100, [2, 1e4]; "Frequency", 100, []; "Diffusivity", 0.01, [];
     "T", 1, []}
    "wave", @wave, ...
    "A pulse on a string of N nodes, through cells Ratio times smaller", ...
    {"N", 1000, [100, 1e8]; "Ratio", 64, []; "T", 0.5, []}};

endfunction

## The second difference of N values with zeros beyond both ends.
function A = second_difference (n)
  A = spdiags ([1, -2, 1] .* ones (n, 1), -1:1, n, n);
endfunction

## The eigenvalues of -second_difference (N) / h^2 for h = 1 / (N + 1).
function lambda = sine_eigenvalues (n)
  lambda = (2 * (n + 1) * sin (pi / 2 * (1:n)' / (n + 1))) .^ 2;
endfunction

## Multiply by the orthonormal eigenvectors of second_difference.  This is its
## own inverse.
function c = sine_transform (u)

  n = rows (u);
  c = fft ([zeros(1, columns (u)); u], 2 * (n + 1));
  c = -sqrt (2 / (n + 1)) * imag (c(2:n+1,:));

endfunction

function p = front (p, values)

  n = values.N;
  h = values.Spacing * n / (n - 1);
  A = second_difference (n);
  A(1,1) = A(n,n) = -1;
  A *= 0.01 / h^2;

  p.points = (0:n-1)' * h;
  p.f = @(t, u) A*u + 1000 * u.^2 .* (1 - u);
  p.y0 = 1 ./ (1 + exp (sqrt (2e5) / 2 * (p.points - 1)));
  p.stiff = true;
  p.source = "Jansson & Logg, ACM TOMS 35(3) (2008), section 6.1";

endfunction

function p = heat (p, values)

  n = values.N;
  A = second_difference (n) * (n + 1)^2;
  b = zeros (n, 1);
  b(ceil (n / 2)) = n + 1;
  lambda = sine_eigenvalues (n);

  p.points = (1:n)' / (n + 1);
  p.f = @(t, u) A*u + b;
  p.y0 = zeros (n, 1);
  p.exact = @(t) sine_transform (-expm1 (-lambda * t(:)') ./ lambda
                                 .* sine_transform (b));
  p.stiff = true;
  p.source = "Logg, thesis (2004), Paper V, section 5.7";

endfunction

function p = plate (p, values)

  n = values.N;
  [x, y] = ndgrid ((1:n)' / (n + 1));
  D = second_difference (n) * (n + 1)^2 * values.Diffusivity;
  A = kron (speye (n), D) + kron (D, speye (n));
  lambda = values.Diffusivity * sine_eigenvalues (n);
  omega = 2 * pi * values.Frequency;

  ## A bump of radius 0.03, wider if the grid would miss it.  Its height omega
  ## makes the temperature under it swing by about 1.
  r = hypot (x(:) - 0.3, y(:) - 0.4) / max (0.03, 1 / (n + 1));
  b = omega * max (1 - r.^2, 0) .^ 2;

  p.points = [x(:), y(:)];
  p.f = @(t, u) A*u + b * sin (omega * t);
  p.y0 = u0 = sin (pi * x(:)) .* sin (pi * y(:));
  p.exact = @(t) plate_solution (lambda + lambda', omega, b, u0, t);
  p.stiff = true;
  p.source = "The madg developers";

endfunction

## Each sine mode solves c' = -lambda c + b sin (omega t).
function u = plate_solution (lambda, omega, b, u0, times)

  transform = @(u) sine_transform (sine_transform (reshape (u, size (lambda)))')';
  c0 = transform (u0);
  forced = transform (b) ./ (lambda + 1i * omega);
  u = zeros (numel (u0), numel (times));
  for j = 1:numel (times)
    u(:,j) = transform (imag (forced * exp (1i * omega * times(j)))
                        + (c0 - imag (forced)) .* exp (-lambda * times(j)))(:);
  endfor

endfunction

## Ten small cells lie at the middle of (0, 1), with ten on each side that grow
## geometrically to the common size.  The ends are free.  The state is the
## displacements, then the velocities.
function p = wave (p, values)

  n = values.N;
  level = [(1:10)' / 11; ones(10, 1); (10:-1:1)' / 11];
  h = ones (n - 1, 1);
  h(floor (n / 2) - 15 + (1:30)) = values.Ratio .^ -level;
  h /= sum (h);
  x = [0; cumsum(h)];
  D = spdiags ([-1, 1] .* ones (n - 1, 1), 0:1, n - 1, n);
  m = ([h; 0] + [0; h]) / 2;
  s = (x - 0.25) / 0.04;
  u = exp (-s.^2);

  p = wave_equation (p, D' * diag (1 ./ h) * D, m, [u; 2 * s .* u / 0.04]);
  p.points = x;
  p.steps = 0.1 * [m; m];
  p.source = "The madg developers";

endfunction

## diag (M) u'' + K u = 0 as a first-order system.
function p = wave_equation (p, K, m, y0)

  n = numel (m);
  A = -diag (1 ./ m) * K;
  p.f = @(t, y) [y(n+1:end); A * y(1:n)];
  p.y0 = y0;
  p.exact = @(t) linear_vibration (A, y0, t);
  p.energy = @(y) (m' * y(n+1:end,:).^2 + dot (y(1:n,:), K * y(1:n,:))) / 2;

endfunction
