## Jumps of an f that is not traced, which are found by bisection.

%!function sol = untraced (f, span, y0, tolerance, varargin)
%!  sol = madg_solve (f, span, y0,
%!                    madg_set ("Trace", "off", "RelTol", tolerance,
%!                              "AbsTol", tolerance, varargin{:}));
%!  assert (sol.termination, "tspan");
%!endfunction

## Random linear systems under steps of an input, against expm.  Every third is
## stiff, and every other runs backward from a late time.
%!test
%! for seed = 1:12
%!   rand ("seed", seed);
%!   randn ("seed", seed);
%!   A = randn (3);
%!   A = (A - A') / 2 - diag ([merge(mod (seed, 3), 1, 1e3), 1, 0.1]);
%!   [edges, inputs] = deal ([0, (1:5) + rand(1, 5) / 2, 6], randn (3, 6));
%!   y = y0 = randn (3, 1);
%!   for k = 1:6
%!     rest = -A \ inputs(:,k);
%!     y = rest + expm (A * (edges(k+1) - edges(k))) * (y - rest);
%!   endfor
%!   [start, sense] = deal (merge (mod (seed, 2), {0, 1}, {100, -1}){:});
%!   piece = @(t) lookup (edges(1:6), sense * (t - start));
%!   tolerance = 10 ^ -[4, 6, 8, 10](ceil (seed / 3));
%!   sol = untraced (@(t, y) sense * (A * y + inputs(:,piece (t))),
%!                   start + [0, 6 * sense], y0, tolerance);
%!   assert (sol.y(:,end), y, 10 * tolerance * max (norm (y, Inf), 1));
%! endfor

## A stiff step sees a jump wherever it lies.
%!test
%! for onset = 2 + (1:15) / 16
%!   f = @(t, y) [1e3 * (cos (t) - y(1)); 0.01 * (t > onset) - 0.1 * y(2)];
%!   sol = untraced (f, [0, 5], [1; 1], 1e-5);
%!   assert (sol.y(2,end), exp (-0.5) + 0.1 - 0.1 * exp (0.1 * (onset - 5)), 1e-4);
%! endfor

## A relay in the state, with a period of 4 sqrt (2).
%!test
%! for tolerance = [1e-4, 1e-7]
%!   sol = untraced (@(t, y) [y(2); -sign(y(1))], [0, 40 * sqrt(2)], [1; 0],
%!                   tolerance, "MaxStep", 1);
%!   assert (sol.y(:,end), [1; 0], 300 * tolerance);
%!   assert (sol.stats.nswitches, 20);
%!   assert (sol.stats.nfevals < 100 * 20);
%! endfor

## Growth that follows a jump magnifies what the step over it has left.
%!test
%! sol = madg_solve (@(t, y) merge (y < 2, y, 30 * y), [0, 0.8], 1,
%!                   struct ("Trace", "off"));
%! err = sol.y(end) - 2 * exp (30 * (0.8 - log (2)));
%! assert (abs (err) < 2e-3 * sol.y(end));
%! warning ("off", "madg:unreliable-estimate", "local");
%! assert (madg_estimate (sol).error, err, -0.01);

## Coupled stocks that run out one by one are not taken for stiffness.
%!test
%! n = 100;
%! sol = untraced (@(t, y) 1e-9 * mean (y) - ones (n, 1), [0, 0.705], (1:n)' / n,
%!                 1e-6, "NonNegative", 1:n);
%! assert (sol.y(:,end), max ((1:n)' / n - 0.705, 0), 1e-6);
%! assert (sol.stats.npds, 0);
%! assert (sol.stats.nfevals < 30 * 70);

## A steep slope that holds the solution is still followed in long steps.
%!test
%! sol = untraced (@(t, y) sin (t) / 2 - tanh (1e7 * y), [0, 10], 1, 1e-5);
%! assert (sol.y(end), 0, 1e-5);
%! assert (sol.stats.nsteps < 200);

## A difference from zero across a jump there is no growth that steps must follow.
%!test
%! f = @(t, y) [-3e3 * y(1) + 0.1 * (y(2) > 0) - 1; -3e3 * y(2) + 0.1 * (y(1) > 0) - 1];
%! sol = untraced (f, [0, 2], [1; 1], 1e-2);
%! assert (sol.y(:,end), [-1; -1] / 3e3, 1e-6);
%! assert (sol.stats.nsteps < 100);

## Nor does the dual creep toward a start at that jump.
%!function dy = limited (t, y)
%!  global calls;
%!  assert (++calls < 5000);
%!  dy = cos (t) - y + 0.1 * (y > 0);
%!endfunction
%!test
%! global calls;
%! calls = 0;
%! unwind_protect
%!   sol = untraced (@limited, [0, 1], 0, 1e-6);
%!   err = sol.y(end) - (cos (1) + sin (1)) / 2 - 0.1 + 0.6 * exp (-1);
%!   assert (madg_estimate (sol).error, err, 0.05 * abs (err));
%! unwind_protect_cleanup
%!   clear -global calls;
%! end_unwind_protect

## A jump that no step could resolve is passed, but a pole is not.
%!test
%! assert (untraced (@(t, y) 1e12 * (t > 1), [0, 2], 0, 1e-6).y(end), 1e12, -1e-12);
%! warning ("off", "all", "local");
%! for tolerance = [1e-3, 1e-5]
%!   opts = madg_set ("Trace", "off", "RelTol", tolerance, "AbsTol", tolerance / 1e3);
%!   assert (madg_solve (@(t, y) 1 / (t - 1.1), [0, 2], 0, opts).x(end), 1.1, 1e-9);
%! endfor
