## Rows of madg_problem's gallery: partial differential equations, discrete in
## space, with the lumped mass matrix divided out.

function rows = gallery_fields ()

  rows = {
    "front", @front, ...
    "A reaction front crossing a line of N nodes and length N * Spacing", ...
    {"N", 1000, [3, 1e8]; "Spacing", 0.005, []; "T", 1, []}
    "autocatalysis", @autocatalysis, ...
    "A front of the reaction A + 2B -> 3B on N nodes, A before B", ...
    {"N", 101, [3, 1e7]; "Length", 1, []; "T", 100, []}
    "bistable", @bistable, ...
    "The bistable equation from random data, with N nodes along each side", ...
    {"N", 65, [2, 1e7]; "Dimension", 2, [1, 3]; "Epsilon", 1e-4, []; "T", 100, []}
    "burgers", @burgers, ...
    "Burgers' equation on N inner nodes that move with the flow", ...
    {"N", 99, [2, 1e7]; "T", 3, []}
    "heat", @heat, "A rod of N inner nodes with a point source", ...
    {"N", 99, [2, 1e8]; "T", 1, []}
    "plate", @plate, ...
    "A cooling plate of N by N inner nodes with a small oscillating source", ...
    {"N", 100, [2, 1e4]; "Frequency", 100, []; "Diffusivity", 0.01, [];
     "T", 1, []}
    "wave", @wave, ...
    "A pulse on a string of N nodes, through cells Ratio times smaller", ...
    {"N", 1000, [100, 1e8]; "Ratio", 64, []; "T", 0.5, []}
    "slit", @slit, ...
    "A plane wave meeting a slit between two squares of N by N cells", ...
    {"N", 50, [10, 2000]; "Width", 1e-4, []; "T", 0.6, []}};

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

function p = autocatalysis (p, values)

  [points, cells] = madg_mesh (linspace (0, values.Length, values.N));
  diffusion = @(u, v, du, dv, x) 1e-5 * du .* dv;
  p = gallery_merge (p, madg_lines (points, cells, {diffusion, diffusion},
                                    @(x) [x >= 0.2, x < 0.2], "Source",
                                    @(t, x, u) u(:,1) .* u(:,2).^2 .* [-1, 1]));
  p.source = "Logg, thesis (2004), Paper II, section 5.4";

endfunction

function p = bistable (p, values)

  sides = repmat ({linspace(0, 1, values.N)}, 1, values.Dimension);
  [points, cells] = madg_mesh (sides{:});
  epsilon = values.Epsilon;
  diffusion = @(u, v, du, dv, x) epsilon * dot (du, dv, 2);
  p = gallery_merge (p, madg_lines (points, cells, diffusion,
                                    2 * scrambled (rows (points)) - 1,
                                    "Source", @(t, x, u) u .* (1 - u.^2)));
  p.source = "Logg, thesis (2004), Paper IX, section 4";

endfunction

## N numbers spread evenly over [0, 1), the same on every machine and without
## touching the state of rand.  Squares modulo the last prime below 2^26 are
## exact in double precision.
function r = scrambled (n)

  prime = 67108859;
  r = mod (48271 * (1:n)', prime);
  for pass = 1:3
    r = mod (r .^ 2 + pass, prime);
  endfor
  r /= prime;

endfunction

## Nodes that move at the speed mu u see only diffusion.  The state is their
## positions, then their values.
function p = burgers (p, values)

  x = (1:values.N)' / (values.N + 1);
  p.f = @burgers_rhs;
  p.y0 = [x; sin(pi * x / 0.3) .* (x < 0.3)];
  p.opts.StepGroups = repmat ((1:values.N)', 2, 1);
  p.stiff = true;
  p.source = "Logg, thesis (2004), Paper II, section 5.5";

endfunction

function dy = burgers_rhs (t, y)

  [mu, epsilon] = deal (0.1, 0.001);
  n = numel (y) / 2;
  u = y(n+1:end);
  h = diff ([0; y(1:n); 1]);
  slope = diff ([0; u; 0]) ./ h;
  dy = [mu * u; 2 * epsilon * diff(slope) ./ (h(1:n) + h(2:end))];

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
  [p.points, p.cells] = madg_mesh ([0; cumsum(h)]);
  p = wave_equation (p, 0.04, 1);
  p.source = "The madg developers";

endfunction

function p = slit (p, values)

  [w, h] = deal (values.Width, 0.5 / values.N);
  if (w < 1e-6 || w > h)
    error ("madg:invalid-input",
           "madg_problem: WIDTH must be from 1e-6 to the cell size %g", h);
  endif

  ## The right square, with the mouth of the slit at the origin: nested patches
  ## whose spacing doubles from w / 2, then the uniform grid.
  spacings = w / 2 * 2 .^ (0:floor (log2 (1.5 * h / w)));
  patch = madg_mesh (0:3, -3:3);
  coarse = madg_mesh (h * (0:values.N), h * (0:values.N) - 0.25);
  coarse(max (abs (coarse), [], 2) < 3 * spacings(end) + h / 2,:) = [];
  right = [unique(kron (spacings', patch), "rows"); coarse];
  triangles = delaunay (right(:,1), right(:,2));

  n = rows (right);
  [~, mouth] = ismember ([0, -w/2; 0, 0; 0, w/2], right, "rows");
  [~, bridge] = madg_mesh (1:3, 1:2);
  right(:,1) += w / 2;
  p.points = [right; right .* [-1, 1]];
  p.cells = [triangles; triangles + n; [mouth; mouth + n](bridge)];
  p = wave_equation (p, 0.05, -1);
  p.source = "After Jansson & Logg, ACM TOMS 35(3) (2008), section 6.2";

endfunction

## u'' = div grad u on the mesh of P, from a plane pulse of the given WIDTH at
## x = 0.25 that travels in DIRECTION.
function p = wave_equation (p, width, direction)

  K = madg_assemble (p.points, p.cells, @(u, v, du, dv, x) dot (du, dv, 2));
  m = madg_assemble (p.points, p.cells, @(v, dv, x) v);
  A = -diag (1 ./ m) * K;
  [n, d] = size (p.points);
  s = (p.points(:,1) - 0.25) / width;
  y0 = [exp(-s.^2); 2 * direction / width * s .* exp(-s.^2)];

  ## The local CFL steps k = 0.1 h, where the diagonal of A is -2 d / h^2.
  p.steps = repmat (0.1 * sqrt (-2 * d ./ full (diag (A))), 2, 1);
  p.f = @(t, y) [y(n+1:end); A * y(1:n)];
  p.y0 = y0;
  p.nodes = [1:n, 1:n]';
  p.values = @(t, y) reshape (y, n, 2);
  p.exact = @(t) gallery_vibration (A, y0, t);
  p.energy = @(y) (m' * y(n+1:end,:).^2 + dot (y(1:n,:), K * y(1:n,:))) / 2;

endfunction
