## madg_gradient against closed forms and central differences.

## Differences of another solver's values.
%!function g = differences (value, p, share = 1e-4)
%!  g = zeros (size (p));
%!  for k = 1:numel (p)
%!    d = share * p(k) * ((1:numel (p))' == k);
%!    g(k) = (8 * (value (p + d) - value (p - d))
%!            - value (p + 2 * d) + value (p - 2 * d)) / (12 * d(k));
%!  endfor
%!endfunction

%!function y = by_lsode (f, y0, times, p)
%!  before = cellfun (@lsode_options, {"relative tolerance", "absolute tolerance"});
%!  lsode_options ("relative tolerance", 1e-13);
%!  lsode_options ("absolute tolerance", 1e-17);
%!  y = lsode (@(y, t) f (t, y, p), y0, [0, times])(2:end,:)';
%!  lsode_options ("relative tolerance", before(1));
%!  lsode_options ("absolute tolerance", before(2));
%!endfunction

## The logistic equation: y (T) = K / (1 + (K / y0 - 1) exp (-r T))
%!test
%! exact = @(x) x(2) / (1 + (x(2) / x(3) - 1) * exp (-3 * x(1)));
%! x = [1.2; 5; 0.3];
%! slopes = arrayfun (@(k) imag (exact (x + 1e-30i * ((1:3)' == k))) / 1e-30, 1:3);
%! for extra = {{}, {"DualSolver", "engine"}, {"Trace", "off"}}
%!   [value, dp, dy0] = madg_gradient (@(t, y, p) p(1) * y * (1 - y / p(2)), [0, 3],
%!                                     x(3), madg_set ("Goal", 1, extra{1}{:}),
%!                                     x(1:2)');
%!   assert ([value, dp, dy0], [exact(x), slopes], -1e-6);
%! endfor

## Robertson's reactions, which are stiff
%!test
%! f = @(t, y, k) [-k(1) * y(1) + k(3) * y(2) * y(3);
%!                 k(1) * y(1) - k(3) * y(2) * y(3) - k(2) * y(2)^2;
%!                 k(2) * y(2)^2];
%! k = [0.04; 3e7; 1e4];
%! expected = differences (@(k) by_lsode (f, [1; 0; 0], 40, k)(3), k, 1e-2);
%! for solver = {"direct", "engine"}
%!   opts = struct ("Goal", [0; 0; 1], "DualSolver", solver);
%!   [~, dp] = madg_gradient (f, [0, 40], [1; 0; 0], opts, k);
%!   assert (dp, expected, -1e-6);
%! endfor

## A misfit with a penalty, and the fit
%!shared f, times, data
%! f = @(t, y, p) [y(1) * (p(1) - p(2) * y(2)); y(2) * (p(3) * y(1) - 1)];
%! times = 0.5:0.5:4;
%! data = by_lsode (f, [1; 2], times, [1.5; 1; 0.8]);
%!test
%! G = @(Y, p) sumsq ((Y - data)(:)) + sumsq (p);
%! p = [1.2; 0.9; 1];
%! opts = struct ("Goal", G, "GoalTimes", times);
%! [value, dp, dy0] = madg_gradient (f, [0, 5], [1; 2], opts, p);
%! assert (value, G (by_lsode (f, [1; 2], times, p), p), -1e-7);
%! assert (dp, differences (@(p) G (by_lsode (f, [1; 2], times, p), p), p, 1e-3),
%!         -1e-6);
%! assert (dy0, differences (@(y) G (by_lsode (f, y, times, p), p), [1; 2], 1e-3),
%!         -1e-6);
%!test
%! opts = struct ("Goal", @(Y) sumsq ((Y - data)(:)), "GoalTimes", times);
%! misfit = @(p) madg_gradient (f, [0, 4], [1; 2], opts, p);
%! p = fminunc (misfit, [1; 1; 1],
%!              optimset ("GradObj", "on", "TolX", 1e-10, "TolFun", 1e-12));
%! assert (p, [1.5; 1; 0.8], 1e-5);
%! p = sqp ([1; 1; 1], {misfit, @(p) nthargout(2, misfit, p)}, [], [],
%!          [0.1; 0.1; 0.1], [3; 3; 3]);
%! assert (p, [1.5; 1; 0.8], 1e-5);

## A piecewise control in a running goal; p may be a matrix, and more may follow.
%!test
%! edges = (0:20)' / 20;
%! control = @(t, u) u(:)' * (t >= edges(1:end-1) & t < edges(2:end));
%! u = reshape (sin (1:20), 4, 5);
%! opts = struct ("GoalIntegrand", @(t, y, u, a) y + control (t, u)^2);
%! [value, dp] = madg_gradient (@(t, y, u, a) a * control (t, u), [0, 1], 0, opts,
%!                              u, 3);
%! weights = reshape (3 * (1 - edges(2:end) + 1 / 40) / 20, 4, 5);
%! assert (value, sum (weights(:) .* u(:)) + sumsq (u(:)) / 20, 1e-8);
%! assert (dp, weights + u / 10, 1e-8);

## Several goals, no parameter, and backward time
%!test
%! A = [0, 1; -3, -1];
%! [value, dp, dy0] = madg_gradient (@(t, y) A * y, [1, -1], [1; 2],
%!                                   struct ("Goal", eye (2)));
%! assert (value, expm (-2 * A) * [1; 2], 1e-6);
%! assert (dy0', expm (-2 * A), 1e-6);
%! assert (size (dp), [0, 2]);

## A jump of f at a level, or at a time, that is a parameter
%!test
%! f = @(t, y, p) y * (1 + 2 * (y > p(1))) - y * (t > p(2));
%! [value, dp, dy0] = madg_gradient (f, [0, 2], 1, struct ("Goal", 1), [2; 1.5]);
%! exact = exp (5.5) / 4;  # y0^3 / p1^2 exp (4 + p2)
%! assert ([value; dp; dy0], exact * [1; -1; 1; 3], -1e-6);

## Untraced, a jump that moves is reported, and one at a fixed time is harmless.
%!warning <F seems to jump>
%! [~, dp] = madg_gradient (@(t, y, p) y * (1 + 2 * (y > p)), [0, 2], 1,
%!                          struct ("Goal", 1, "Trace", "off"), 2);
%!test
%! lastwarn ("");
%! [~, dp] = madg_gradient (@(t, y, p) p * (t > 0.7) * y, [0, 2], 1,
%!                          struct ("Goal", 1, "Trace", "off"), 1);
%! assert (dp, 1.3 * exp (1.3), -1e-5);
%! assert (lastwarn (), "");

## A terminal event: the speed at which a ball reaches a floor, and the time
%!test
%! opts = struct ("Events", @(t, y, p) deal (y(1) - p(2), true, -1),
%!                "Goal", [0, 0; 1, 0], "GoalIntegrand", @(t, y) [0; 1]);
%! [value, dp, dy0] = madg_gradient (@(t, y, p) [y(2); -p(1)], [0, Inf], [5; 0],
%!                                   opts, [2; 1]);
%! assert (value, [-4; 2], 1e-8);
%! assert (dp, [-1, -1/2; 1/2, -1/4], 1e-7);
%! assert (dy0, [-1/2, 1/4; 0, 1/2], 1e-7);

## Parameters in a constraint and in a mass matrix
%!test
%! for solver = {"direct", "engine"}
%!   opts = struct ("Mass", @(t, y, p) [p(2), 0; 0, 0], "Goal", [0; 1],
%!                  "DualSolver", solver);
%!   [value, dp, dy0] = madg_gradient (@(t, y, p) [-y(2); y(2) - p(1) * y(1)],
%!                                     [0, 1], [1; 3], opts, [3; 2]);
%!   ## y2 = p1 y1 (0) exp (-p1 / p2)
%!   assert ([value; dp; dy0], exp (-1.5) * [3; -0.5; 2.25; 3; 0], 1e-6);
%! endfor

## One parameter for each node of a rod
%!test
%! n = 200;
%! A = (n + 1)^2 * spdiags (ones (n, 1) * [1, -2, 1], -1:1, n, n);
%! psi = (1:n)' / n;
%! [~, dp] = madg_gradient (@(t, u, source) A * u + source, [0, 0.1], zeros (n, 1),
%!                          struct ("Goal", psi), ones (n, 1));
%! expected = A \ (expm (0.1 * full (A)) * psi - psi);
%! assert (dp, expected, 1e-6 * max (expected));

%!test
%! [value, dp, dy0] = madg_gradient (@(t, y, w) 1i * w * y, [0, 2], 1,
%!                                   struct ("Goal", @real), 0.7);
%! assert ([value, dp, dy0], [cos(1.4), -2 * sin(1.4), exp(-1.4i)], 1e-7);

%!warning <may blow up>
%! [value, dp] = madg_gradient (@(t, y, p) p * y^2, [0, 2], 1, struct ("Goal", 1), 1);
%! assert ([value, dp], [NaN, NaN]);
%!error <must be real to have a gradient>
%! [~, dp] = madg_gradient (@(t, y, w) 1i * w * y, [0, 2], 1, struct ("Goal", 1), 1);

## Tables of control values.  The goal is x (1) for x'' = u (t), so its
## derivatives are moments of the basis functions.  "MaxMemory" leaves room for a
## few kB for each value, and the dual of all values at all times would need 1 GB.
%!test
%! n = 2000;
%! [times, h] = deal ((0:n)' / n, 1 / n);
%! u = sin (9 * times) + cos (1e3 * times);
%! steps = [h * (1 - times(1:n) - h / 2); 0];
%! hats = [h / 2 - h^2 / 6; h * (1 - times(2:n)); h^2 / 6];
%! forms = {@(t, u) interp1(times, u, t), hats
%!          @(t, u) interp1(times, u, t, "previous"), steps
%!          @(t, u) u(floor(t / h) + 1), steps};
%! for form = forms'
%!   lastwarn ("");
%!   [x, du] = madg_gradient (@(t, y, u) [y(2); form{1}(t, u)], [0, 1], [0; 0],
%!                            struct ("Goal", [1; 0], "MaxMemory", 3e7), u);
%!   assert ({x, du, lastwarn()}, {form{2}' * u, form{2}, ""}, 1e-8);
%! endfor

## A table with other parameters, an integrand, two goals and a mass matrix, and
## a table in y, against the same f without a lookup.
%!test
%! x = (0:8)' / 4;
%! p = [1 + sin(1:9)' / 2; 0.7];
%! looked_up = @(at, p) interp1 (x, p(1:9), at);
%! summed = @(at, p) p(1:9)' * max (0, 1 - 4 * abs (at - x));
%! for extra = {{}, {"Mass", [2, 1; 1, 3]}, {"DualSolver", "engine"}}
%!   results = {};
%!   for table = {looked_up, summed}
%!     u = table{1};
%!     f = @(t, y, p) [u(y(1), p) - p(10) * y(2); u(t, p) * y(1) - y(2)];
%!     opts = madg_set (extra{1}{:}, "Goal", eye (2),
%!                      "GoalIntegrand", @(t, y, p) u (t, p)^2 * y(2));
%!     results(end+1,:) = nthargout (1:3, @madg_gradient, f, [0, 1.6], [0.1; 0], opts, p);
%!   endfor
%!   assert (results(1,:), results(2,:), 1e-6);
%! endfor
