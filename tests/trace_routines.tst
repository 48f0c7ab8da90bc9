## Operations on whole arrays, and functions that are called from the tape.

%!function r = check (f, n, points = 2)
%!  rand ("state", n);
%!  [t, y] = deal (rand (1, points), 0.1 + 0.8 * rand (n, points));
%!  problem = trace_mismatch (f, t, y);
%!  assert (isempty (problem), "%s: %s", func2str (f), problem);
%!  r = __madg__ ("trace", f, t, y, struct ("frozen", true, "jacobian", false));
%!  for k = 1:points
%!    assert (r.f(:,k), f (t(k), y(:,k))(:), 1e-11 * (1 + norm (r.f(:,k), Inf)));
%!  endfor
%!endfunction

## Networks, tall and wide matrices, constant solves, and both sides of a grid.
%!test
%! rand ("state", 0);
%! [W, V] = deal (rand (43, 35) - 0.5, rand (35, 43) - 0.5);
%! D = rand (35) + 9 * eye (35);
%! for f = {@(t, y) V * tanh(W * y + t), @(t, y) D \ (y .* (D * y)), ...
%!          @(t, y) (y' / D) * (V * [y; t; ones(7, 1)]) * y, ...
%!          @(t, y) merge(y > 0.05, D * sqrt (y), 0)}
%!   assert (check (f{1}, 35, 11).native);
%! endfor
%! grid = @(U) D * U .^ 2 + U * D';
%! r = check (@(t, y) grid (reshape (y, 35, 35)), 35^2);
%! assert (nnz (r.reads), 35^2 * 69);

%!test
%! k = (1:64)' / 64;
%! for f = {@(t, y) real(ifft (k .* fft (y .^ 2))), @(t, y) imag(fft (y, 97)(1:64)), ...
%!          @(t, y) abs(ifft (y', 40)([1:40, 1:24]) + 1), ...
%!          @(t, y) real(ifft2 (fft2 (reshape (y, 32, 2)) .^ 2 / 64)), ...
%!          @(t, y) imag(fft (reshape (y, 2, 32) + 1i * t, [], 2)), ...
%!          @(t, y) real(ifftn (sin (fftn (reshape (y, 4, 2, 8)) / 64)))}
%!   check (f{1}, 64, 5);
%! endfor

## Through two long transforms the rows come from products with the transpose.
%!test
%! k = sin (1:500)';
%! r = check (@(t, y) y .* real (ifft (k .* fft (y .^ 2))), 500, 1);
%! assert (r.bytes < 4e6);

## There is no pattern of this size, but there are products.
%!test
%! [k, y, v] = deal (cos (1:8192)', sin (1:8192)', cos (1:8192)' .^ 3);
%! A = @(x) real (ifft (k .* fft (x)));
%! r = __madg__ ("trace", @(t, y) A (y .^ 2), 0, y, struct ("vectors", v));
%! assert ({r.note, r.J{1}}, {"", []});
%! assert ([r.product, r.transposed], [A(2 * y .* v), 2 * y .* A(v)], 1e-12);

## A wave that travels once around, with the estimate and FFTW's threads.
%!test
%! n = 600;
%! [x, k] = deal (2 * pi * (0:n-1)' / n, [0:n/2-1, 0, 1-n/2:-1]');
%! threads = fftw ("threads");
%! sol = madg_solve (@(t, u) -real (ifft (1i * k .* (abs (k) < 20) .* fft (u))),
%!                   [0, 1], exp (sin (x)), odeset ("RelTol", 1e-7, "AbsTol", 1e-9));
%! assert ({sol.stats.traced, fftw("threads")}, {true, threads});
%! assert (sol.y(:,end), exp (sin (x - 1)), 1e-6);

## A function of each element keeps the sparsity.
%!test
%! nu = (1:6)' / 2;
%! for f = {@(t, y) besselj(nu, y + t), @(t, y) bessely(1, y) .* besseli(y, 2, 1), ...
%!          @(t, y) besselk(0, y) + airy(2, y) + psi(y), ...
%!          @(t, y) erfinv(y) + erfcinv(y) + erfcx(y) + erfi(y) + dawson(t * y), ...
%!          @(t, y) expint(y) + sinint(y) + cosint(y), ...
%!          @(t, y) gammainc(y, nu, "upper") + betainc(y, 2, 1 + t), ...
%!          @(t, y) nthargout(2, @ellipke, y) + nthargout(3, @ellipj, y, t)}
%!   r = check (f{1}, 6);
%!   assert ({r.native, r.reads}, {false, speye(6)});
%! endfor
%! assert (nnz (check (@(t, y) besselj (0, y) - y([2:end, 1]), 300, 9).reads), 600);

%!test
%! S = @(y) reshape (y, 3, 3) * reshape (y, 3, 3)' + eye (3);
%! for f = {@(t, y) [eig(S (y)); svd(reshape (y, 3, 3)); y(1:3)], ...
%!          @(t, y) chol(S (y)) \ sqrtm(S (y)), @(t, y) logm(S (y)), ...
%!          @(t, y) expm(t * reshape (y, 3, 3)), ...
%!          @(t, y) [pinv(reshape (y(1:6), 3, 2) + eye (3, 2))(:); 1; 2; t]}
%!   check (f{1}, 9);
%! endfor
%! r = __madg__ ("trace", @(t, y) eig ([y, [1; 2]]), 0, [3; 4]);
%! assert (! isempty (strfind (r.note, "not symmetric")));

## Since J0' = -J1, the integral is known, and so is its derivative.
%!test
%! f = @(t, y, p) [p; -p * besselj(1, y(1))];
%! sol = madg_solve (f, [0, 5], [0; 1], odeset ("RelTol", 1e-8, "AbsTol", 1e-10), 2);
%! assert ({sol.stats.traced, sol.y(2,end)}, {true, besselj(0, 10)}, 1e-7);
%! [~, dp] = madg_gradient (f, [0, 5], [0; 1], madg_set ("Goal", [0; 1]), 2);
%! assert (dp, -5 * besselj (1, 10), 1e-6);

## Its errors are the user's, and its complex values are not lost.
%!error <positive definite> madg_solve (@(t, y) chol (1 - t), [0, 2], 0)
%!test
%! f = @(t, y) max (real (besselk (0, (t - 0.6) * (t - 0.7) * 1e3 + 1e-3 * y)), -1e9);
%! r = __madg__ ("trace", f, [0, 0.65], [1, 1], struct ("frozen", true));
%! assert (r.f(2), f (0.65, 1), 1e-12);

## The root of x + k x^3 = v.
%!function x = cardano (k, v)
%!  x = 2 ./ sqrt (3 * k) .* sinh (asinh (1.5 * v .* sqrt (3 * k)) / 3);
%!endfunction

%!function dy = roots_in_a_loop (t, y)
%!  dy = zeros (size (y));
%!  for i = 1:numel (y)
%!    p = struct ("k", i, "v", {{y(i), sin(t)}});
%!    law = @(x) x + p.k * x ^ 3 - p.v{1} - p.v{2};
%!    dy(i) = -fzero (@(x) law (x), [-5, y(i) + 4]);
%!  endfor
%!endfunction

%!test  # fzero, with traced values in its bracket and at any depth of its function
%! y0 = [1; 2];
%! sol = madg_solve (@roots_in_a_loop, [0, 1], y0, madg_set ("Trace", "on"));
%! lsode_options ("relative tolerance", 1e-11);
%! lsode_options ("absolute tolerance", 1e-11);
%! exact = lsode (@(y, t) -cardano ([1; 2], y + sin (t)), y0, [0, 1])(end,:)';
%! assert (sol.y(:,end), exact, 1e-5);
%! assert (exist ("fzero"), 2);

%!test  # its derivatives serve the dual
%! f = @(t, y, p) -fzero (@(x) p * x - y, 0);
%! [value, dp] = madg_gradient (f, [0, 1], 1, madg_set ("Goal", 1, "Trace", "on"), 2);
%! assert ([value, dp], exp (-0.5) * [1, 0.25], 1e-5);

%!error <bracket> madg_solve (@(t, y) -fzero (@(x) x - y, [0.6, 2]), [0, 1], 1)

%!test  # large dense algebra on y is left to BLAS and LAPACK, by calls of f
%! for n = [12, 40]
%!   [I, square] = deal (eye (n), @(y) reshape (y, n, n));
%!   P = I + ones (n) / n;
%!   sol = madg_solve (@(t, y) -(square (y) * square (y))(:), [0, 1], P(:));
%!   assert (sol.y(:,end), inv (inv (P) + I)(:), 1e-3);
%!   assert (sol.stats.traced, n == 12);
%!   sol = madg_solve (@(t, y) (I + y * y') \ y, [0, 1], I(:,1));
%!   r = sol.y(1,end);
%!   assert (log (r) + (r ^ 2 - 1) / 2, 1, 1e-3);
%!   assert (isempty (strfind (sol.stats.note, "calling it is faster")), n == 12);
%! endfor

%!test  # so is a long convolution of y with itself, as in Smoluchowski's equation
%! for row = {100, "auto", true; 400, "auto", false; 400, "on", true}'
%!   [n, trace, traced] = row{:};
%!   for merged = {@(c) conv (c, c), @(c) conv2 (c, c)}
%!     sol = madg_solve (@(t, c) [0; merged{1}(c)(1:n-1) / 2] - c * sum (c),
%!                       [0, 2], full (eye (n, 1)), madg_set ("Trace", trace));
%!     assert (sol.y(:,end), 2 .^ -(2:n+1)', 1e-5);
%!     assert (sol.stats.traced, traced);
%!   endfor
%! endfor

%!test  # unless the trace is demanded
%! [I, on] = deal (eye (40), madg_set ("Trace", "on"));
%! P = I + ones (40) / 40;
%! sol = madg_solve (@(t, y) -(reshape (y, 40, 40) * reshape (y, 40, 40))(:),
%!                   [0, 1], P(:), on);
%! assert (sol.y(:,end), inv (inv (P) + I)(:), 1e-3);
%! r = madg_solve (@(t, y) (I + y * y') \ y, [0, 1], I(:,1), on).y(1,end);
%! assert (log (r) + (r ^ 2 - 1) / 2, 1, 1e-3);

## Rows that each depend on most of a long program: the gradient of a fit.
%!function dp = descent (t, p)
%!  x = linspace (-2, 2, 100);
%!  h = tanh (p(1:20) * x + p(21:40));
%!  miss = p(41:60)' * h - sin (2 * x);
%!  g = (p(41:60) * miss) .* (1 - h .^ 2);
%!  dp = -[g * x'; sum(g, 2); h * miss'] / 100;
%!endfunction
%!test
%! randn ("state", 1);
%! assert (trace_mismatch (@descent, [0, 1], randn (60, 2)), "");
%! p0 = randn (60, 1) / 2;
%! sol = madg_solve (@descent, [0, 3], p0, madg_set ("Iteration", "newton"));
%! [~, p] = ode45 (@descent, [0, 3], p0, odeset ("RelTol", 1e-7, "AbsTol", 1e-9));
%! assert (sol.y(:,end), p(end,:)', 1e-3);

## A product that a solve leaves to f is traced for the estimate.  P' = -P^2 has
## the solution inv (inv (P0) + t I).
%!function dp = squared (t, p)
%!  P = reshape (p, 30, 30);
%!  dp = -(P * P)(:);
%!endfunction
%!test
%! randn ("state", 1);
%! P0 = eye (30) + randn (30) / 20;
%! sol = madg_solve (@squared, [0, 3], P0(:));
%! assert (! sol.stats.traced);
%! profile clear;
%! profile on;
%! est = madg_estimate (sol);
%! profile off;
%! table = profile ("info").FunctionTable;
%! profile clear;
%! assert (table(strcmp ({table.FunctionName}, "squared")).NumCalls < 900);
%! miss = norm (sol.y(:,end) - inv (inv (P0) + 3 * eye (30))(:), Inf);
%! assert (norm (est.error, Inf), miss, -0.1);
