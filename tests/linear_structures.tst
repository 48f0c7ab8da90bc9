## Newton's linear solver must follow the structure of the Jacobian, traced or
## detected.  Expected values are eigenvectors, which decay in closed form.

%!function [A, v, lambda] = laplacian (n, dimensions)
%!  D = spdiags ([1, -2, 1] .* ones (n, 1), -1:1, n, n) * (n + 1)^2;
%!  A = sparse (1, 1);
%!  v = 1;
%!  for d = 1:dimensions
%!    A = kron (A, speye (n)) + kron (speye (rows (A)), D);
%!    v = kron (v, sin (pi * (1:n)' / (n + 1)));
%!  endfor
%!  lambda = -dimensions * (2 * (n + 1) * sin (pi / 2 / (n + 1)))^2;
%!endfunction

%!function check (kind, A, y0, exact, varargin)
%!  for trace = {"auto", "off"}
%!    sol = madg_solve (@(t, y) A * y, [0, 0.1], y0,
%!                      madg_set ("RelTol", 1e-7, "AbsTol", 1e-7, "Trace", trace{1},
%!                                "Iteration", "newton", "MultiAdaptive", "off",
%!                                varargin{:}));
%!    assert (sol.y(:,end), exact, 1e-6);
%!    assert (sol.stats.linear, kind);
%!    assert (sol.stats.nsteps < 60);
%!  endfor
%!endfunction

%!test
%! rates = logspace (0, 3, 40)';
%! check ("diagonal", -diag (sparse (rates)), 1 ./ rates.^2,
%!        exp (-0.1 * rates) ./ rates.^2);

%!test
%! [A, v, lambda] = laplacian (60, 1);
%! [Q, ~] = qr (cos ((1:60)' * (1:60) .^ 1.5));
%! check ("dense", Q * A * Q', Q * v, exp (0.1 * lambda) * Q * v);

## A band, also when the components are shuffled.
%!test
%! [A, v, lambda] = laplacian (500, 1);
%! check ("banded", A, v, exp (0.1 * lambda) * v);
%! [~, order] = sort (sin ((1:500) .^ 2));
%! check ("banded", A(order,order), v(order), exp (0.1 * lambda) * v(order));

%!test
%! [A, v, lambda] = laplacian (40, 2);
%! check ("sparse", A, v, exp (0.1 * lambda) * v);

%!test
%! [A, v, lambda] = laplacian (18, 3);
%! check ("krylov", A, v, exp (0.1 * lambda) * v);

## Equations listed in another order than their unknowns leave zeros on the
## diagonal, which only the pivoting LU can pass.  Their units differ widely.
%!test
%! [A, v, lambda] = laplacian (15, 2);
%! n = rows (A);
%! M = sparse (1:n, [101:n, 1:100], 10 .^ (8 * sin (1:n)));
%! check ("sparse", M * A, v, exp (0.1 * lambda) * v, "Mass", M);

## Algebraic rows: w = A u.
%!test
%! [A, v, lambda] = laplacian (20, 2);
%! [I, O] = deal (speye (400), sparse (400, 400));
%! y0 = [v; lambda * v] / 20;
%! check ("sparse", [O, I; A, -I], y0, exp (0.1 * lambda) * y0,
%!        "Mass", blkdiag (I, O));

## A stiff coupling that starts late is missing from the detected pattern.
%!test
%! n = 40;
%! f = @(t, y) -y + 1e6 * (t > 1) * (flipud (y) - y);
%! sol = madg_solve (f, [0, 2], (1:n)',
%!                   madg_set ("RelTol", 1e-6, "Trace", "off", "Iteration", "newton"));
%! assert (sol.y(:,end), repmat ((n + 1) / 2 * exp (-2), n, 1), 1e-4);
%! assert (sol.stats.nsteps < 300);

%!test  # threads share the shifts of a large system, and change no bit
%! ways = {};
%! for shape = {[130, 130], [26, 26, 26], [1200, 15]}
%!   [L, rate, modes] = deal (sparse (0), [0, 0], [1, 1]);
%!   for m = shape{1}
%!     K = spdiags (ones (m, 1) * [1, -2, 1], -1:1, m, m);
%!     L = kron (speye (m), L) + kron (K, speye (rows (L)));
%!     angle = [1, 5] * pi / (m + 1);
%!     rate += 2 * cos (angle) - 2;
%!     modes = [kron(sin ((1:m)' * angle(1)), modes(:,1)), ...
%!              kron(sin ((1:m)' * angle(2)), modes(:,2))];
%!   endfor
%!   T = -1 / rate(1);
%!   solve = @(count) madg_solve (@(t, y) L * y, [0, T], sum (modes, 2),
%!                                madg_set ("Threads", count, "Iteration", "newton",
%!                                          "RelTol", 1e-5));
%!   sol = solve (1);
%!   assert (sol.y(:,end), modes * exp (T * rate'), 1e-5);
%!   assert (isequal (sol.y, solve (2).y, solve (3).y));
%!   ways = [ways, strsplit(sol.stats.linear, ", ")];
%! endfor
%! assert (ismember ({"sparse", "krylov"}, ways));

## Sparse factors that are cut into branches still solve exactly: on a linear
## problem Newton's method only confirms its first iterate.
%!test
%! m = 60;
%! K = spdiags (ones (m, 1) * [1.3, -2, 0.7], -1:1, m, m);
%! L = kron (speye (m), K) + kron (K, speye (m));
%! y0 = cos ((1:m)' .^ 2);
%! sol = madg_solve (@(t, y) L * y, [0, 20], kron (y0, y0),
%!                   madg_set ("Iteration", "newton", "FixedStep", 2));
%! assert (sol.stats.linear, "sparse");
%! assert (sol.stats.niterations <= 3 * sol.stats.nsteps);
%! y = expm (20 * full (K)) * y0;
%! assert (sol.y(:,end), kron (y, y), 1e-6);
