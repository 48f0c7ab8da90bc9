## The option GlobalTol against closed forms and published references.

%!test
%! ratios = [];
%! for name = {{"oscillator", 100}, {"convergence", 10}, {"lorenz", 10}, ...
%!             {"pleiades"}, {"chain", 30}, {"hires"}, {"vdpol"}, {"chemakzo"}, ...
%!             {"plate", 20}}
%!   p = madg_problem (name{1}{:});
%!   for tol = [1e-5, 1e-8]
%!     sol = madg_solve (p.f, p.tspan, p.y0, madg_set (p.opts, "GlobalTol", tol));
%!     err = norm (sol.y(:,end) - p.yref);
%!     assert (err <= sol.estimate.bound && sol.estimate.bound <= tol);
%!     assert (sol.stats.passes <= 4);
%!     ratios(end+1,:) = [tol / err, sol.stats.passes];
%!   endfor
%! endfor
%! assert (median (ratios) <= [30, 2]);

## The Lorenz system, as far as double precision goes
%!test
%! for target = [20, 30, 40; 1e-8, 1e-4, 0.1]
%!   p = madg_problem ("lorenz", target(1));
%!   lastwarn ("");
%!   [~, y] = madg_solve (p.f, p.tspan, p.y0, struct ("GlobalTol", target(2)));
%!   assert (norm (y(end,:)' - p.yref) < target(2));
%!   assert (lastwarn (), "");
%! endfor
%!warning <double precision cannot get there.*stability factor.*error reached>
%! p = madg_problem ("lorenz", 40);
%! sol = madg_solve (p.f, p.tspan, p.y0, struct ("GlobalTol", 1e-8));
%! assert (norm (sol.y(:,end) - p.yref) < 0.1);
%!warning <double precision cannot get there.*unknown>
%! p = madg_problem ("lorenz", 60);
%! sol = madg_solve (p.f, p.tspan, p.y0, struct ("GlobalTol", 1e-3));
%! assert (sol.x(end) == 60 && ! sol.estimate.reliable);

## Goals, each with its own tolerance
%!test
%! f = @(t, y, w) [y(2); -w^2 * y(1)];
%! opts = struct ("GlobalTol", [1e-9, 1e-3], "Goal", @(y, w) [y(1); y(2) / w]);
%! sol = madg_solve (f, [0, -20], [0; 3], opts, 3);
%! assert (abs (sol.y(:,end) ./ [1; 3] - [sin(-60); cos(-60)]) < [1e-9; 1e-3]);
%! opts = struct ("GlobalTol", 1e-8, "Goal", [1; 0], "GoalTimes", 7.3);
%! assert (madg_eval (madg_solve (f, [0, 20], [0; 3], opts, 3), 7.3, 1),
%!         sin (21.9), 1e-8);
%! opts = struct ("GlobalTol", 1e-9, "GoalIntegrand", @(t, y) y(1));
%! sol = madg_solve (f, [0, 20], [0; 3], opts, 3);
%! assert (quadgk (@(t) madg_eval (sol, t, 1)(:), 0, 20, "Waypoints",
%!                 sol.x(2:end-1), "AbsTol", 1e-11, "RelTol", 0,
%!                 "MaxIntervalCount", 1e4), (1 - cos (60)) / 3, 1e-9);

## A grid, complex numbers, callbacks, an event, and given methods
%!test
%! [t, y] = madg_solve (@(t, y) 2i * y, 0:10, 1, struct ("GlobalTol", 1e-9));
%! assert (t, (0:10)');
%! assert (y(end), exp (20i), 1e-9);
%!test
%! for extra = {{"Trace", "off"}, {"Method", "cG", "Degree", 1}, ...
%!              {"Method", "dG", "Degree", 1}, {"MultiAdaptive", "on"}, ...
%!              {"NormControl", "on"}, {"Events", @(t, y) deal (t - 7.7, 1, 0)}}
%!   lastwarn ("");
%!   sol = madg_solve (@(t, y) [y(2); -y(1)], [0, 10], [0; 1],
%!                     madg_set ("GlobalTol", 1e-7, extra{1}{:}));
%!   assert (norm (sol.y(:,end) - [sin(sol.x(end)); cos(sol.x(end))]) < 1e-7);
%!   assert (lastwarn (), "");
%! endfor

## Solutions far below AbsTol
%!test
%! lastwarn ("");
%! sol = madg_solve (@(t, y) -y, [0, 40], 1, struct ("GlobalTol", 1e-22));
%! assert (sol.y(end), exp (-40), 1e-22);
%! sol = madg_solve (@(t, y) [y(2); -y(1)], [0, 100], [0; 1e-9],
%!                   struct ("GlobalTol", 1e-16));
%! assert (sol.y(:,end), 1e-9 * [sin(100); cos(100)], 1e-16);
%! sol = madg_solve (@(t, y) y * (1 - y), [0, 45], 1e-20,
%!                   struct ("GlobalTol", 1e-6));
%! assert (sol.y(end), 1 / (1 + 1e20 * exp (-45)), 1e-6);
%! assert (lastwarn (), "");

## A later estimate knows how sharp the solution is.
%!test
%! sol = madg_solve (@(t, y) [y(2); -y(1)], [0, 50], [0; 1],
%!                   struct ("GlobalTol", 1e-9));
%! check_estimate (madg_estimate (sol), sol.y(:,end) - [sin(50); cos(50)]);

## Oscillators that the goal does not read get long steps.
%!test
%! n = 100;
%! w = linspace (1, 20, n)';
%! f = @(t, y) [y(n+1:end); -w .^ 2 .* y(1:n)];
%! y0 = [ones(n, 1); zeros(n, 1)];
%! plain = madg_solve (f, [0, 20], y0, struct ("RelTol", 1e-4, "AbsTol", 1e-4));
%! for i = [30, n]
%!   opts = struct ("Goal", (1:2*n)' == i, "GlobalTol", 1e-8);
%!   driven = madg_solve (f, [0, 20], y0, opts);
%!   err = abs (driven.y(i,end) - cos (20 * w(i)));
%!   assert (err < 1e-8 && abs (plain.y(i,end) - cos (20 * w(i))) > err);
%!   assert (plain.stats.nelements > 3 * driven.stats.nelements);
%! endfor
%! ## With RelTol, they keep that accuracy too.
%! opts.RelTol = 1e-4;
%! assert (madg_solve (f, [0, 20], y0, opts).y(1:n,end), cos (20 * w), 1e-2);

%!warning <"FixedStep" leaves no step to choose>
%! opts = struct ("GlobalTol", 1e-9, "FixedStep", 0.5, "Degree", 1);
%! sol = madg_solve (@(t, y) -y, [0, 1], 1, opts);
%!warning <may blow up>
%! sol = madg_solve (@(t, y) y^2, [0, 2], 1, struct ("GlobalTol", 1e-6));
%!error <one number, or one per goal>
%! sol = madg_solve (@(t, y) -y, [0, 1], 1, struct ("GlobalTol", [1, 2]));

## Where quadrature is the error, a finer rule removes it on the same steps.
## Without it, cG(1) would need some 100 times as many.
%!test
%! f = @(t, y) [exp(t) * cos(t); 1 / (1 + t)];
%! right = [(exp (3) * (cos (3) + sin (3)) - 1) / 2; log(4)];
%! for method = {{"cG", 1}, {"dG", 1}, {"cG", 2}}
%!   opts = madg_set ("Method", method{1}{1}, "Degree", method{1}{2}, "RelTol", 1e-3);
%!   plain = madg_solve (f, [0, 3], [0; 0], opts);
%!   sol = madg_solve (f, [0, 3], [0; 0], madg_set (opts, "GlobalTol", 1e-8));
%!   assert (norm (plain.y(:,end) - right) > 1e-6);
%!   assert (sol.y(:,end), right, 1e-8);
%!   assert (sol.stats.finer_rule && sol.stats.nsteps < 1.5 * plain.stats.nsteps);
%!   assert (madg_estimate (sol).bound < 1e-8);
%! endfor
%!test
%! f = @(t, y) -0.01 * y + cos (5 * t);
%! right = (0.01 * (cos (50) - exp (-0.1)) + 5 * sin (50)) / (25 + 1e-4);
%! for iteration = {"fixed-point", "newton"}
%!   opts = madg_set ("Method", "cG", "Degree", 1, "Iteration", iteration{1},
%!                    "AbsTol", 1e-3, "GlobalTol", 1e-7);
%!   sol = madg_solve (f, [0, 10], 0, opts);
%!   assert (sol.stats.finer_rule && abs (sol.y(end) - right) < 1e-7);
%! endfor

## A solve that stops early is estimated as far as it came.
%!test
%! warning ("off", "all", "local");
%! for goal = {{}, {"Goal", 1, "GoalTimes", 1.5}}
%!   sol = madg_solve (@(t, y) y^2, [0, 2], 1, madg_set ("GlobalTol", 1e-6, goal{1}{:}));
%!   assert (sol.estimate.x(end), 1, 1e-3);
%!   assert (sol.estimate.bound > 1);
%! endfor
%! sol = madg_solve (@(t, y) merge (t < 1, -y, NaN), [0, 2], 1,
%!                   struct ("GlobalTol", 1e-6));
%! assert (sol.x(end), 1, 1e-6);
%! assert (abs (sol.y(end) - exp (-sol.x(end))) <= sol.estimate.bound);
%! assert (sol.estimate.bound < 1e-6);
