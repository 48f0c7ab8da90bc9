## Narrow smooth pulses in t.

%!function sol = solved (f, tspan, y0, varargin)
%!  sol = madg_solve (f, tspan, y0, madg_set ("Trace", "on", varargin{:}));
%!  assert (sol.x(end), tspan(end));
%!endfunction

%!test  # each of these has the area 1 in x
%! shapes = {@(x) exp (-x ^ 2) / sqrt (pi), @(x) sech (x) / pi, ...
%!   @(x) (1 - tanh (x) ^ 2) / 2, @(x) (tanh (x) - tanh (x - 1e3)) / 2e3, ...
%!   @(x) (erf (x) - erf (x - 5)) / 10, @(x) 2 / pi / (1 + x ^ 2) ^ 2, ...
%!   @(x) (1 / (1 + exp (-x)) - 1 / (1 + exp (50 - x))) / 50, ...
%!   @(x) max (x, 0) * exp (-max (x, 0)), @(x) 2 ^ (-x ^ 2) * sqrt (log (2) / pi), ...
%!   @(x) exp (-x ^ 4) / (2 * gamma (5 / 4)), @(x) exp (-abs (x)) / 2};
%! for shape = shapes
%!   for width = [1e-2, 1e-6]
%!     f = @(t, y) shape{1} ((t - 37.3) / width) / width;
%!     sol = solved (f, [0, 100], 1);
%!     assert (sol.y(end), 2, 2e-3);
%!     assert (sol.stats.nsteps < 150);
%!     assert (solved (f, [100, 0], 1, "RelTol", 1e-9).y(end), 0, 1e-5);
%!   endfor
%! endfor

%!test  # long tails, a square that is multiplied out, and a wave around it
%! w = 1e-5;
%! assert (solved (@(t, y) w / (w ^ 2 + (t - 37) ^ 2), [0, 100], 1).y(end),
%!         1 + atan (63 / w) + atan (37 / w), 2e-3);
%! assert (solved (@(t, y) exp (-(t ^ 2 - 74 * t + 37 ^ 2) / 1e-4), [0, 100], 0).y(end),
%!         sqrt (pi) / 100, 1e-5);
%! f = @(t, y) 10 * cos (t) + 5 * tanh ((t - 37.3) / w) - 5 * tanh ((t - 37.4) / w);
%! assert (solved (f, [0, 100], 0).y(end), 1 + 10 * sin (100), 1e-2);

%!test  # trains
%! for m = [16, 100, 1e4]
%!   assert (solved (@(t, y) sin (t) ^ m, [0, 100 * pi], 0).y(end),
%!           100 * beta (1 / 2, (m + 1) / 2), -1e-3);
%! endfor
%! assert (solved (@(t, y) exp (500 * cos (t)) / exp (500), [1, 1 + 20 * pi], 0).y(end),
%!         20 * pi * besseli (0, 500, 1), -1e-3);
%! assert (solved (@(t, y) exp (-((mod (t, 10) - 3) / 1e-4) ^ 2), [0, 100], 0,
%!                 "AbsTol", 1e-9).y(end), 1e-3 * sqrt (pi), -1e-3);
%! assert (solved (@(t, y) sum (exp (-((t - (1:30) * pi) / 1e-2) .^ 2)), [0, 100], 0).y(end),
%!         0.3 * sqrt (pi), -1e-3);

%!test  # each pulse is below the tolerance, but not their sum
%! s = 0.02;
%! h = 1 / (sqrt (2) * pi * s);
%! drive = @(t) h * exp (-(t - 10 - 200 * floor ((t + 90) / 200)) ^ 2 / (2 * s ^ 2));
%! sol = solved (@(t, y) -1e-4 * drive (t) ^ 2 * y, [0, 20000], 1);
%! assert (sol.y(end), exp (-1e-2 * h ^ 2 * s * sqrt (pi)), 1e-3);

%!shared pulse
%! pulse = @(t) exp (-(t / 1e-2) .^ 2) / (1e-2 * sqrt (pi));

%!test  # by every method, and where the row is stiff
%! for opts = {{"Iteration", "newton"}, {"Iteration", "stabilized"}, ...
%!             {"Method", "cG", "Degree", 1}, {"Method", "dG", "Degree", 12}, ...
%!             {"Mass", 1}, {"NormControl", "on"}}
%!   assert (solved (@(t, y) pulse (t - 37.3), [0, 100], 1, opts{1}{:}).y(end),
%!           2, 1e-2);
%! endfor
%! sol = solved (@(t, y) [1e6 * (pulse(t - 37.3) - y(1)); y(1)], [0, 100], [0; 1]);
%! assert (sol.y(2,end), 2, 2e-3);

%!test  # a pulse in each row shortens the steps of that row
%! n = 200;
%! f = @(t, y) pulse (t - linspace (5, 95, n)');
%! shared = solved (f, [0, 100], ones (n, 1), "MultiAdaptive", "off");
%! own = solved (f, [0, 100], ones (n, 1), "MultiAdaptive", "on");
%! assert ([shared.y(:,end), own.y(:,end)], 2 * ones (n, 2), 2e-3);
%! assert (own.stats.nelements < shared.stats.nelements / 4);

%!test  # in a slow row that reads a fast one
%! n = 40;
%! f = @(t, y) [50 * y(2); -50 * y(1); pulse(t - 7.3) * (y(1) ^ 2 + y(2) ^ 2);
%!              -y(4:end) / 100];
%! sol = solved (f, [0, 20], [1; 0; ones(n - 2, 1)], "MultiAdaptive", "on",
%!               "RelTol", 1e-5);
%! assert (sol.y(3,end), 2, 1e-3);
%! assert (sol.stats.efficiency > 2);

%!test  # the reference solve finds a pulse that fixed steps have missed
%! sol = solved (@(t, y) pulse (t - 37.3), [0, 100], 1, "FixedStep", 10);
%! assert (sol.y(end), 1, 1e-6);
%! warning ("off", "madg:unreliable-estimate", "local");
%! est = madg_estimate (sol);
%! assert (est.error, -1, 1e-3);
%! assert (est.bound >= 1 - 1e-3);

%!test  # ordinary forcing takes the steps that it takes without the search
%! forcings = {@(t) sin (t), @(t) exp (sin (t)), @(t) exp (-t / 9) * sin (3 * t), ...
%!             @(t) exp (-(t - 10) ^ 2) + sin (t), @(t) tanh (5 * sin (t)), ...
%!             @(t) 1 / (2 + cos (t)), @(t) 1 / (1 + t), @(t) exp (-t), ...
%!             @(t) 1e-20 * sin (100 * t) ^ 100};
%! for g = forcings
%!   ## The search does not look at a time that is a component.
%!   tries = @(f) sum ([struct2cell(solved (f, [0, 100], [1; 0]).stats){1:2}]);
%!   assert (tries (@(t, y) [g{1}(t) - y(1) / 10; 1])
%!           <= 1.1 * tries (@(t, y) [g{1}(y(2)) - y(1) / 10; 1]) + 1);
%! endfor
