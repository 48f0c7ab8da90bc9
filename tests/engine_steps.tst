## Step control and individual steps.

%!function [e, stats] = miss (p, reference, tol, varargin)
%!  sol = madg_solve (p.f, p.tspan, p.y0,
%!                    madg_set ("RelTol", tol, "AbsTol", tol, varargin{:}));
%!  assert (sol.x(end), p.tspan(end));
%!  e = max (abs (sol.y(:,end) - reference));
%!  stats = sol.stats;
%!endfunction

%!function A = diffusion (n)
%!  A = spdiags (ones (n, 1) * [1, -2, 1], -1:1, n, n);
%!  A([1, end]) = -1;
%!endfunction

%!test  # the error follows the tolerance on Pleiades
%! p = madg_problem ("pleiades");
%! for tol = 10 .^ (-3:-1:-11)
%!   assert (miss (p, p.yref, tol, "MultiAdaptive", "off") < 20 * tol);
%!   [e, stats] = miss (p, p.yref, tol, "MultiAdaptive", "on");
%!   assert (e < 20 * tol && stats.efficiency > 1.1);
%! endfor

%!test  # and on the front
%! p = madg_problem ("front");
%! reference = by_lsode (p, 5e-15, 1e-16);
%! assert (sum (reference), 642.6083593903, 1e-9);
%! for tol = 10 .^ (-3:-2:-11)
%!   assert (miss (p, reference, tol, "MultiAdaptive", "off") < 10 * tol);
%!   [e, stats] = miss (p, reference, tol);
%!   assert (e < 10 * tol && stats.efficiency > 4);
%! endfor

%!test  # components far from the front cost next to nothing
%! p = madg_problem ("front", 16000);
%! [~, stats] = miss (p, 0, 1e-4);
%! assert (stats.efficiency > 20 && stats.nfevals < 150);

%!test  # also when f reads t, so that none of them can rest
%! p = madg_problem ("front", 4000);
%! f = p.f;
%! p.f = @(t, u) f (t, u) + 1e-3 * sin (3 * t) * u .* (1 - u);
%! [e, stats] = miss (p, by_lsode (p, 5e-15, 1e-12), 1e-6);
%! assert (e < 1e-5 && stats.efficiency > 15);

%!test  # the work on a light mass does not grow with the chain, nor spread to it
%! work = [];
%! for n = [100, 400, 3200]
%!   p = madg_problem ("chain", n, true, "T", 4);
%!   [~, stats] = miss (p, 0, 1e-6);
%!   work(end+1) = stats.steps(1);
%!   assert (median (stats.steps) < stats.steps(1) / 25);
%! endfor
%! assert (work, work([1, 1, 1]), -0.1);
%! p = madg_problem ("chain", 100, true, "T", 4);
%! assert (miss (p, p.exact (4), 1e-6) < 1e-5);

%!test  # a front that its tail pulls is not slowed by long steps in that tail
%! A = 400 * diffusion (600);
%! p = struct ("f", @(t, u) A*u + 100 * u .* (1 - u), "tspan", [0, 1],
%!             "y0", double ((1:600)' < 50));
%! assert (miss (p, by_lsode (p, 5e-15, 1e-40), 1e-6) < 2e-5);

%!test  # a solution that is far below AbsTol is still followed
%! A = 400 * diffusion (1000);
%! y0 = 1e-12 * ((1:1000)' == 500);
%! y = madg_solve (@(t, u) A*u, [0, 1], y0).y(:,end);
%! assert (sum (y), 1e-12, -1e-3);
%! y = madg_solve (@(t, y) y, [0, 12], 1e-14).y(end);
%! assert (y, 1e-14 * exp (12), -3e-3);

%!test  # the steps do not depend on the unit of time, or on the number of copies
%! f = @(t, y) [y(end/2+1:end); -sin(y(1:end/2))];
%! for stepping = {"off", "on"}
%!   opts = madg_set ("MultiAdaptive", stepping{1});
%!   x = madg_solve (f, [0, 20], [3; 0], opts).x;
%!   for unit = [2^-30, 2^25]
%!     assert (madg_solve (@(t, y) f (t, y) / unit, [0, 20 * unit], [3; 0], opts).x,
%!             unit * x, -1e-6);
%!   endfor
%! endfor
%! opts = madg_set ("MultiAdaptive", "off", "Iteration", "fixed-point");
%! assert (madg_solve (f, [0, 20], kron ([3; 0], ones (500, 1)), opts).x,
%!         madg_solve (f, [0, 20], [3; 0], opts).x, -1e-6);

%!test  # random linear systems with several time scales, between the nodes too
%! randn ("state", 2);
%! rand ("state", 2);
%! for trial = 1:24
%!   n = randi ([2, 40]);
%!   scale = 10 .^ (2 * rand (n, 1) .^ 4);
%!   S = sprandn (n, n, 2 / n) .* sqrt (scale * scale');
%!   A = S - S' - diag (sparse (scale .* rand (n, 1) .^ 3));
%!   y0 = randn (n, 1);
%!   direction = (-1) ^ trial;
%!   tol = 10 ^ -randi ([3, 10]);
%!   opts = madg_set ("RelTol", tol, "AbsTol", tol, "MultiAdaptive", "on",
%!                    "Method", {"auto", "cG", "dG"}{mod(trial, 3) + 1},
%!                    "Threshold", {[], [], [], 0.5}{randi(4)});
%!   sol = madg_solve (@(t, y) direction * A * y, [0, 2 * direction], y0, opts);
%!   for t = 2 * rand (1, 4)
%!     assert (madg_eval (sol, direction * t), expm (t * full (A)) * y0, 20 * tol);
%!   endfor
%! endfor

%!test  # components with one label take the same steps
%! f = @(t, y) [y(2); -y(1); 50 * y(4); -50 * y(3); -y(5)];
%! steps = madg_solve (f, [0, 10], [1; 0; 1; 0; 1],
%!                     madg_set ("MultiAdaptive", "on", "StepGroups", [1, 2, 3, 4, 3])).stats.steps;
%! assert (steps(5), steps(3));
%! assert (steps(1) < steps(3) / 5);

%!test  # InitialStep and MaxStep bound the steps
%! x = madg_solve (@(t, y) -y, [0, 1], 1, madg_set ("InitialStep", 1e-3, "MaxStep", 0.03)).x;
%! assert (x(2) <= 1e-3 && max (diff (x)) <= 0.03 * (1 + 1e-9));

%!test  # a blow-up among slow components is followed to its time
%! warning ("off", "all", "local");
%! A = diffusion (300);
%! A(150,:) = 0;
%! e = double ((1:300)' == 150);
%! sol = madg_solve (@(t, u) 1e-3 * A * u + e .* u .^ 2, [0, 2], e + 0.1 * ! e);
%! assert (sol.x(end), 1, 1e-3);

%!test  # one label for each body leaves the outer planets their long steps
%! p = madg_problem ("solar");
%! labels = repmat (repelem (1:11, 3), 1, 2);
%! [e, stats] = miss (p, p.yref, 1e-7, "MultiAdaptive", "on", "StepGroups", labels);
%! assert (e < 2e-6 && stats.steps(end) < stats.steps(13) / 4);

%!test  # a sine over whole periods, whose usual error estimate is zero by symmetry
%! t = 0:0.01:100;
%! for w = [2, 4, 20] * pi
%!   for trace = {"on", "off"}
%!     sol = madg_solve (@(t, y) sin (w * t), [0, 100 / (w / pi)], 0,
%!                       madg_set ("Trace", trace{1}));
%!     s = t(t <= sol.x(end));
%!     assert (madg_eval (sol, s), (1 - cos (w * s)) / w, 0.02 / w);
%!   endfor
%! endfor
%! sol = madg_solve (@(t, y) sin (4 * pi * t), [0, 100], 0);
%! assert (madg_eval (sol, t), (1 - cos (4 * pi * t)) / (4 * pi), 1e-3);

%!test  # stiffness that comes in spells is met by Newton's method in each
%! rate = linspace (100, 200, 20)';
%! f = @(t, y) [4 * (8 * y(1) * (y(1) - 0.1) * (1 - y(1)) - y(2)) + 3 * (mod (t, 70) < 0.5)
%!              0.05 * (y(1) - 0.5 * y(2))
%!              rate .* (1 / (1 + exp (8 - 20 * y(1))) - y(3:end)) * (1 + 4 * y(1)^2)];
%! opts = madg_set ("RelTol", 1e-5, "AbsTol", 1e-5, "MaxStep", 0.5);
%! calls = @(opts) madg_solve (f, [0, 1400], zeros (22, 1), opts).stats.nfevals;
%! assert (calls (opts) < 1.5 * calls (madg_set (opts, "Iteration", "newton")));

%!test  # the degree falls where MaxStep keeps steps short, and rises when it must
%! phase = @(t) t + 16 * log1p (exp (10 * (t - 4)));
%! speed = @(t) 1 + 160 / (1 + exp (10 * (4 - t)));
%! t = 0:0.01:6;
%! opts = madg_set ("RelTol", 1e-9, "AbsTol", 1e-9, "MaxStep", 0.01);
%! for way = {0, 0, 1e4; "on", "off", "on"}
%!   f = @(t, y) speed (t) * cos (phase (t)) - way{1} * (y - sin (phase (t)));
%!   solve = @(T, varargin) madg_solve (f, [0, T], 0,
%!                                      madg_set (opts, "Trace", way{2}, varargin{:}));
%!   assert (solve (2).stats.nfevals < 0.7 * solve (2, "Degree", 8).stats.nfevals);
%!   sol = solve (6);
%!   assert (madg_eval (sol, t), sin (phase (t)), 1e-8);
%!   assert (any (sol.elements.degree(end-99:end) > 4));
%!   assert (sol.stats.nfevals < solve (6, "Degree", 8).stats.nfevals);
%! endfor

%!test  # it rises above its start where that pays, and not for a faint solution
%! kepler = @(t, y) [y(3:4); -y(1:2) / norm(y(1:2)) ^ 3];
%! y0 = [0.5; 0; 0; sqrt(3)];
%! opts = madg_set ("RelTol", 1e-7, "AbsTol", 1e-7);
%! sol = madg_solve (kepler, [0, 40 * pi], y0, opts);
%! assert (sol.y(:,end), y0, 1e-4);
%! assert (sol.elements.degree(1) == 4 && sol.elements.degree(end) == 8);
%! fixed = madg_solve (kepler, [0, 40 * pi], y0, madg_set (opts, "Degree", 4));
%! assert (sol.stats.nsteps < fixed.stats.nsteps / 2.5);
%! assert (all (fixed.elements.degree == 4));
%! faint = madg_solve (@(t, y) [y(2); -y(1)], [0, 300], [1e-12; 0], opts);
%! assert (all (faint.elements.degree <= 4));
