## madg_estimate against closed forms and published references.

%!shared kepler, y0, A, linear
%! kepler = @(t, y) [y(3:4); -y(1:2) / (y(1)^2 + y(2)^2)^1.5];
%! y0 = [0.5; 0; 0; sqrt(3)];  # the period is 2 pi
%! A = [-0.1, 2, 0; -2, -0.1, 1; 0, -1, -0.5];
%! linear = @(t, y) A * y;

## The gallery
%!test
%! for name = {{"convergence", 10}, {"lorenz", 10}, {"pleiades"}, {"chain", 30}, ...
%!             {"hires"}, {"rober"}, {"vdpol", 1000}, {"chemakzo"}, {"medakzo"}, ...
%!             {"heat"}, {"plate", 20}}
%!   p = madg_problem (name{1}{:});
%!   sol = madg_solve (p.f, p.tspan, p.y0,
%!                     madg_set (p.opts, "RelTol", 1e-5,
%!                               "AbsTol", 1e-5 * p.abstol_scale));
%!   est = madg_estimate (sol);
%!   check_estimate (est, sol.y(:,end) - p.yref);
%!   assert (! est.raised);
%! endfor

## The dual swells in each jump of a relaxation oscillation, and shrinks again.
%!test
%! p = madg_problem ("vdpol", 1000);
%! for tol = logspace (-4, -6, 15)
%!   sol = madg_solve (p.f, p.tspan, p.y0, odeset ("RelTol", tol, "AbsTol", tol));
%!   err = norm (sol.y(:,end) - p.yref);
%!   assert (madg_estimate (sol).prediction, err, -0.03);
%! endfor

## Methods, degrees and steps
%!test
%! for opts = {{"Method", "cG", "Degree", 1}, {"Method", "dG", "Degree", 1}, ...
%!             {"Method", "dG", "Degree", 0, "FixedStep", 1e-4}, ...
%!             {"Degree", 2, "FixedStep", 0.05}, {"Degree", 12, "RelTol", 1e-4}, ...
%!             {"Degree", 25, "RelTol", 1e-4}, {"Degree", [2, 3, 4, 5]}, ...
%!             {"Method", {"cG", "dG", "dG", "cG"}, "Degree", 3}, ...
%!             {"Degree", 2, "FixedStep", [0.1, 0.05, 0.025, 0.1] / 2}, ...
%!             {"Method", "dG", "Degree", 1, "FixedStep", [1, 3, 1, 2] / 200}, ...
%!             {"MultiAdaptive", "on"}, {"Iteration", "newton"}, ...
%!             {"NormControl", "on"}, {"Trace", "off"}}
%!   sol = madg_solve (kepler, [0, 2*pi], y0, madg_set (opts{1}{:}));
%!   check_estimate (madg_estimate (sol), sol.y(:,end) - y0);
%! endfor

## With fixed steps the equations are solved, and a linear f is integrated
## exactly, so all of the error is Galerkin's.  With f = f (t) none of it is.
%!test
%! opts = madg_set ("Method", "cG", "Degree", 2, "FixedStep", 0.1);
%! est = madg_estimate (linear, [0, 3], [1; 0; 0], opts);
%! assert (est.galerkin / est.bound, 1, 1e-6);
%! est = madg_estimate (@(t, y) exp (3 * t), [0, 3], 0, opts);
%! assert (est.quadrature / est.bound, 1, 1e-4);
%! opts = madg_set ("Method", "cG", "Degree", 8, "RelTol", 1e-6);
%! est = madg_estimate (linear, [0, 3], [1; 0; 0], opts);
%! assert (est.computational / est.bound, 1, 0.01);

## cG(1) on y' = y by hand: R = U (t_mid) - U (t) and phi = exp (1 - t), so
## R phi is e k^2 / 12 in the mean, and C k r |phi'| is e k^2 / 4.
%!test
%! k = 0.01;
%! est = madg_estimate (@(t, y) y, [0, 1], 1,
%!                      struct ("Method", "cG", "Degree", 1, "FixedStep", k));
%! assert (est.error, e * k^2 / 12, -1e-3);
%! assert (est.stability, e - 1, -1e-4);
%! assert (est.E(3) / est.E(2), 3, 0.15);
%! assert (est.E(4) / est.E(3), e - 1, 0.02);

## Backward time, trailing parameters, a grid and complex numbers
%!test
%! sol = madg_solve (kepler, [0, -2*pi], y0);
%! check_estimate (madg_estimate (sol), sol.y(:,end) - y0);
%!test
%! [t, y, est] = madg_estimate (@(t, y, a, b) a * y + b, 0:0.5:3, 1,
%!                              struct ("ErrorBars", "on"), -2, 4);
%! err = y' - (2 - exp (-2 * t'));
%! assert (t, (0:0.5:3)');
%! check_estimate (est, err(end));
%! assert (est.errors, err, 0.01 * norm (err, Inf));
%!test
%! H = [1, 2i; -2i, -1];
%! exact = expm (-5i * H) * [1; 0];
%! sol = madg_solve (@(t, y) -1i * H * y, [0, 5], [1; 0]);
%! err = sol.y(:,end) - exact;
%! check_estimate (madg_estimate (sol), err);
%! psi = [1, 1i; 2, 3];
%! check_estimate (madg_estimate (sol, struct ("Goal", psi)), psi' * err);
%! G = @(y) abs (y(1))^2;
%! check_estimate (madg_estimate (sol, struct ("Goal", G)),
%!                 G (sol.y(:,end)) - G (exact));

## Goals
%!test
%! sol = madg_solve (linear, [0, 6], [1; 0; 0]);
%! exact = expm (6 * A)(:,1);
%! psi = [1, 0; 2, 0; -1, 1];
%! for solver = {"direct", "engine"}
%!   dual = madg_dual (sol, struct ("Goal", psi, "DualSolver", solver));
%!   check_estimate (madg_estimate (sol, dual), psi' * (sol.y(:,end) - exact));
%! endfor
%! G = @(y) [y(1) * y(2); sin(y(3))];
%! check_estimate (madg_estimate (sol, struct ("Goal", G)),
%!                 G (sol.y(:,end)) - G (exact));
%! times = [0, 1.1, 2.7];
%! err = madg_eval (sol, times, 2) - arrayfun (@(t) expm (t * A)(2), times);
%! est = madg_estimate (sol, struct ("Goal", [0, 1, 0], "GoalTimes", times));
%! check_estimate (est, sum (err));
%!test
%! sol = madg_solve (@(t, y) [y(2); -y(1)], [0, 10], [0; 1]);
%! goals = {@(t, y) y(1)^2, @(t, y) y(1) * sin (30 * t), @(t, y) (t > 4.1) * y(2)};
%! for g = goals
%!   difference = @(t) g{1} (t, madg_eval (sol, t)) - g{1} (t, [sin(t); cos(t)]);
%!   x = union (sol.x, 4.1);
%!   err = sum (arrayfun (@(a, b) quad (difference, a, b, [1e-14, 1e-8]),
%!                        x(1:end-1), x(2:end)));
%!   est = madg_estimate (sol, struct ("GoalIntegrand", g, "Goal", [1; 0]));
%!   check_estimate (est, err + sol.y(1,end) - sin (10));
%! endfor

## Mass matrices: constant, singular, and of time and state
%!test
%! M = [2, 1, 0; 0, 1, 0.5; 1, 0, 3];
%! for solver = {"direct", "engine"}
%!   sol = madg_solve (@(t, y) M * A * y, [0, 6], [1; 0; 0],
%!                     struct ("Mass", M, "DualSolver", solver));
%!   check_estimate (madg_estimate (sol), sol.y(:,end) - expm (6 * A)(:,1));
%! endfor
%!test
%! mix = [1, 2; 3, 1];
%! dae = @(t, y) mix * [-y(2); y(2) - y(1)^2];
%! sol = madg_solve (dae, [0, 9], [1; 1], struct ("Mass", mix * [1, 0; 0, 0]));
%! err = sol.y(:,end) - [0.1; 0.01];
%! check_estimate (madg_estimate (sol, struct ("Goal", eye (2))), err);
%! err = madg_eval (sol, 2.5, 2) - 1 / 3.5^2;
%! check_estimate (madg_estimate (sol, struct ("Goal", [0; 1], "GoalTimes", 2.5)),
%!                 err);
%!test
%! M = @(t, y) [2 + sin(t), y(1), 0; 0, 1 + y(3)^2, 0.5; y(2), 0, 3];
%! for solver = {"direct", "engine"}
%!   opts = struct ("Mass", M, "MassSingular", "yes", "DualSolver", solver);
%!   sol = madg_solve (@(t, y) M (t, y) * A * y, [0, 4], [1; 0; 0], opts);
%!   check_estimate (madg_estimate (sol), sol.y(:,end) - expm (4 * A)(:,1));
%! endfor

## Switches and events
%!function dy = overflow (t, y)
%!  if (y < 2)
%!    dy = y;
%!  else
%!    dy = 3 * y;
%!  endif
%!endfunction
%!test
%! sol = madg_solve (@overflow, [0, 2], 1);
%! check_estimate (madg_estimate (sol), sol.y(end) - exp (6) / 4);
%!test
%! opts = struct ("Events", @(t, y) deal (y(1) + 0.5, true, -1));
%! sol = madg_solve (@(t, y) [y(2); -y(1)], [0, Inf], [0; 1], opts);
%! check_estimate (madg_estimate (sol), sol.y(:,end) - [sin(sol.xe); cos(sol.xe)]);
%!test
%! sol = madg_solve (@(t, y) [-1 - y(1); y(1)], [0, 2], [1; 0],
%!                   struct ("NonNegative", 1));
%! check_estimate (madg_estimate (sol), sol.y(:,end) - [0; 1 - log(2)]);

## A tank that runs dry, where the root in f has no slope
%!test
%! sol = madg_solve (@(t, y) [-sqrt(y(1)); y(1) - y(2)], [0, 3], [1; 0]);
%! check_estimate (madg_estimate (sol),
%!                 sol.y(:,end) - [0; (exp (2) - 5) / 2 * exp(-3)]);

## A jump that is not traced hides from the dual, but not from the estimate.
%!test
%! sol = madg_solve (@overflow, [0, 2], 1, struct ("Trace", "off"));
%! err = sol.y(end) - exp (6) / 4;
%! est = madg_estimate (sol);
%! assert (est.error, err, -0.05);
%! assert (est.bound >= abs (err));

## Files, the Jacobian option and madg_extend
%!test
%! sol = madg_solve (kepler, [0, 2*pi], y0);
%! dual = madg_dual (sol, struct ("Goal", @(y) y(2)));
%! file = tempname ();
%! unwind_protect
%!   save ("-binary", file, "sol", "dual");
%!   saved = load (file);
%! unwind_protect_cleanup
%!   delete (file);
%! end_unwind_protect
%! check_estimate (madg_estimate (saved.sol, saved.dual), sol.y(2,end));
%! longer = madg_extend (saved.sol, 4*pi);
%! check_estimate (madg_estimate (longer), longer.y(:,end) - y0);
%!test
%! opts = struct ("Trace", "off", "Jacobian", @(t, y) -2 * y);
%! sol = madg_solve (@(t, y) -y^2, [0, 9], 1, opts);
%! check_estimate (madg_estimate (sol, madg_dual (sol)), sol.y(end) - 0.1);

## Error bars, and where the error comes from
%!test
%! sol = madg_solve (@(t, y) [y(2); -y(1)], [0, 30], [0; 1]);
%! est = madg_estimate (sol, struct ("ErrorBars", "on"));
%! err = sol.y - [sin(sol.x); cos(sol.x)];
%! assert (est.t, sol.x);
%! assert (est.errors, err, 1e-3 * norm (err(:,end)));
%!test
%! f = @(t, y) [-y(1); -y(2) + 50 * exp(-((t - 3) / 0.2)^2)];
%! est = madg_estimate (f, [0, 5], [1; 1],
%!                      struct ("Degree", 1, "FixedStep", 0.02, "Goal", [1; 1]));
%! assert (est.contribution(2) > 0.95 * est.bound);
%! assert (sum (est.slab_contribution(abs (est.x(2:end) - 3) < 0.7))
%!         > 0.9 * est.bound);

## Stability factors: T for a rotation, and Logg's (2003) for the Lorenz system
%!test
%! opts = struct ("StabilityGrowth", "on");
%! growth = madg_estimate (@(t, y) [y(2); -y(1)], [0, 20], [0; 1], opts).growth;
%! assert (growth.S, growth.T, 1e-3);
%! growth = madg_estimate (@(t, y) 1i * y, [0, -20], 1, opts).growth;
%! assert (growth.S, -growth.T, 1e-3);
%! growth = madg_estimate (@(t, y) -y, [0, 3], (1:40)', opts).growth;
%! assert (growth.S, 1 - exp (-growth.T), 1e-3);
%! opts.RelTol = opts.AbsTol = 1e-13;
%! for known = [20, 30; 1.5e4, 1.1e8]
%!   p = madg_problem ("lorenz", known(1));
%!   assert (madg_estimate (p.f, p.tspan, p.y0, opts).growth.S(end), known(2),
%!           -0.05);
%! endfor

## No confident wrong number
%!test
%! warning ("off", "madg:unreliable-estimate", "local");
%! for T = [20, 30, 40, 50]
%!   p = madg_problem ("lorenz", T);
%!   for tol = 10 .^ (-3:-2:-15)
%!     sol = madg_solve (p.f, p.tspan, p.y0, odeset ("RelTol", tol, "AbsTol", tol));
%!     est = madg_estimate (sol);
%!     err = sol.y(:,end) - p.yref;
%!     assert (est.bound >= norm (err));
%!     assert (! est.reliable || (norm (est.error - err)
%!                                <= 0.2 * norm (err) + est.uncertainty));
%!     ## An error of the attractor's size is beyond any linearisation.
%!     assert (! est.reliable || norm (err) < 5
%!             || (strcmp (est.source, "reference solution")
%!                 && norm (est.error - err) < 1e-3));
%!   endfor
%! endfor
%!warning <may blow up>
%! opts = struct ("Method", "cG", "Degree", 1, "FixedStep", 0.25);
%! est = madg_estimate (@(t, y) (y + sin (4 * pi * t)^2)^2, [0, 3], 0, opts);
%! assert (! est.reliable && isinf (est.bound));
%!test
%! est = madg_estimate (@(t, y) [0; 1], [0, 1], [0; 0]);
%! assert (est.reliable && est.bound < 1e-14);

## Seeded linear systems, from oscillating to stiff, with random options
%!test
%! randn ("state", 4);
%! rand ("state", 4);
%! for trial = 1:25
%!   n = randi (12);
%!   [Q, ~] = qr (randn (n));
%!   S = randn (n);
%!   B = S - S' - Q * diag ([0, 10 .^ (5 * rand (1, n - 1) - 1)]) * Q' + 0.1;
%!   u0 = randn (n, 1);
%!   psi = randn (n, randi (3));
%!   opts = struct ("RelTol", 10 ^ -randi ([2, 5]), "Goal", psi,
%!                  "MultiAdaptive", {"on", "off"}{randi(2)},
%!                  "DualSolver", {"direct", "engine"}{randi(2)});
%!   sol = madg_solve (@(t, y) B * y, [0, 2], u0, opts);
%!   err = psi' * (sol.y(:,end) - expm (2 * B) * u0);
%!   est = madg_estimate (sol);
%!   assert (est.reliable && est.linear);
%!   assert (est.error, err, 0.05 * norm (err) + 1e-11);
%!   assert (all (est.bound + 1e-11 >= abs (err)));
%! endfor

## Bad input
%!shared sol
%! sol = madg_solve (@(t, y) -y, [0, 1], [1; 2]);
%!error <was restarted at t = 1> madg_estimate (madg_extend (sol, 2, [], [3; 4]))
%!error <the components and the interval of SOL>
%! madg_estimate (madg_extend (sol, 2), madg_dual (sol, struct ("Goal", [1; 0])));
%!error <the components and the interval of SOL>
%! madg_estimate (sol, madg_dual (@(t, y) -y, [0, 1], 1, struct ("Goal", @sum)));
%!error <must return finite numbers> madg_estimate (sol, struct ("Goal", @(y) NaN))
%!error <no finite gradient>
%! madg_estimate (sol, struct ("Goal", @(y) 1 / (y(1) == sol.y(1,end)), "Trace", "off"));
%!error <one value, or one for each goal>
%! madg_estimate (sol, struct ("Goal", [1; 1], "GoalIntegrand", @(t, y) y));
%!error <"GoalTimes" must be in order>
%! madg_estimate (sol, struct ("Goal", [1; 1], "GoalTimes", [0.5, 2]));
%!error <"GoalTimes" needs> madg_estimate (sol, struct ("GoalTimes", 0.5))
%!error <OPTS must be> madg_estimate (sol, 3)
%!error id=madg:out-of-memory madg_estimate (sol, struct ("MaxMemory", 2e4))
