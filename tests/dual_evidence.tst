## Where an estimate comes from, what it reports of the dual, and the kinds of
## problem on which two accurate solves can both be wrong.

## The source of the value
%!test
%! sol = madg_solve (@(t, y) [y(2); -y(1)], [0, 30], [0; 1]);
%! err = sol.y(:,end) - [sin(30); cos(30)];
%! est = madg_estimate (sol);
%! assert (est.source, "error equation");
%! check_estimate (est, err);
%! est = madg_estimate (sol, struct ("Goal", err));
%! assert (est.source, "dual");
%! assert (est.error, est.prediction);
%! check_estimate (est, err' * err);
%! est = madg_estimate (sol, struct ("ReferenceSolve", "on"));
%! assert (est.source, "reference solution");
%! assert (est.error, err, 1e-5 * norm (err));

## A jump that is not located hides from the dual, so the bound must be raised.
%!test
%! f = @(t, y) merge (y < 2, y, 30 * y);
%! sol = madg_solve (f, [0, 0.8], 1, struct ("Trace", "off", "Method", "cG"));
%! err = sol.y(end) - 2 * exp (30 * (0.8 - log (2)));
%! warning ("off", "madg:unreliable-estimate", "local");
%! est = madg_estimate (sol);
%! assert (est.source, "reference solution");
%! assert (est.raised && est.bound >= abs (err));

## Inside van der Pol's jumps the error is as large as the solution.  With the
## mean of df/dy between the two, the dual still predicts the error at the end.
%!test
%! p = madg_problem ("vdpol");
%! for tol = [1e-3, 1e-4]
%!   sol = madg_solve (p.f, p.tspan, p.y0, odeset ("RelTol", tol, "AbsTol", tol));
%!   check_estimate (madg_estimate (sol), sol.y(:,end) - p.yref);
%! endfor

## The dual of y' = a y is exp (a (T - t)), and its q-th derivative a^q times it.
%!test
%! a = -1.5;
%! for method = {{"cG", 1}, {"cG", 2}, {"dG", 1}, {"cG", 4}}
%!   [family, q] = method{1}{:};
%!   for solver = {"direct", "engine"}
%!     est = madg_estimate (@(t, y) a * y, [0, 2], 1,
%!                          struct ("Method", family, "Degree", q, "Goal", [1, 2],
%!                                  "FixedStep", 0.05, "DualSolver", solver));
%!     primitive = abs (a)^(q - 1) * exp (a * (2 - est.weights.x));
%!     assert (est.weights.x, est.x);
%!     assert (est.stability_q, [1, 2] * sum (diff (primitive)), -0.01);
%!     assert (squeeze (est.weights.s), diff (primitive)' / 0.05 * [1, 2], -0.06);
%!   endfor
%! endfor
%!test
%! est = madg_estimate (@(t, y) 2i * y, [0, 5], 1, struct ("Goal", 1, "Degree", 2));
%! assert (est.weights.s, 4 * ones (1, numel (est.x) - 1), -0.05);

## The weights of a long solve are means over several slabs.
%!test
%! opts = struct ("Goal", 1, "Method", "cG", "Degree", 1, "FixedStep", 1e-4);
%! est = madg_estimate (@(t, y) y, [0, 1], 1, opts);
%! x = est.weights.x;
%! assert (numel (x) < 5000 && all (ismember (x, est.x)) && x(end) == 1);
%! assert (est.weights.s, -diff (exp (1 - x)) ./ diff (x), -1e-3);

## Components that dip below AbsTol and grow again
%!function check_dip (f, T, y0, right, varargin)
%!  warning ("off", "madg:unreliable-estimate", "local");
%!  sol = madg_solve (f, [0, T], y0, madg_set (varargin{:}));
%!  err = sol.y(:,end) - right;
%!  for est = {madg_estimate(sol), madg_estimate(sol, madg_dual (sol))}
%!    assert (est{1}.error, err, 0.05 * norm (err) + 1e-9);
%!    assert (est{1}.bound >= norm (err));
%!    assert (est{1}.reliable || any (strfind (est{1}.message, "falls below")));
%!  endfor
%!  warning ("error", "madg:global-tolerance", "local");
%!  sol = madg_solve (f, [0, T], y0, madg_set (varargin{:}, "GlobalTol", 1e-4));
%!  assert (sol.y(:,end), right, 1e-4);
%!endfunction
%!test
%! for c = [7, 10, 20]
%!   check_dip (@(t, y) (t - c) * y, 2 * c, 1, 1);
%!   check_dip (@(t, y) [t - c, 3; -3, t - c] * y, 2 * c, [1; 0],
%!              [cos(6 * c); -sin(6 * c)]);
%!   check_dip (@(t, y) [(t - c) * y(1); y(3); -y(2)], 2 * c, [1; 0; 1],
%!              [1; sin(2 * c); cos(2 * c)]);
%! endfor

## After a delayed pitchfork the dual has forgotten the dip, and the sign is
## all that is left of it.  The right value is from Bernoulli's substitution.
%!test
%! for c = [9, 12, 20]
%!   a = @(t) t .^ 2 - 2 * c * t;
%!   T = 2 * c + 5;
%!   right = (exp (-a (T)) + 2 * quadgk (@(s) exp (a (s) - a (T)), 0, T,
%!                                       "RelTol", 1e-12, "AbsTol", 0)) ^ -0.5;
%!   for tol = [1e-3, 1e-6]
%!     check_dip (@(t, y) (t - c) * y - y^3, T, 1, right, "RelTol", tol);
%!   endfor
%! endfor

## Prey near extinction, against lsode on the logarithms
%!test
%! logs = struct ("f", @(t, z) [1 - exp(z(2)); exp(z(1)) - 1], "tspan", [0, 150],
%!                "y0", [0; log(20)]);
%! right = exp (by_lsode (logs, 1e-12, 1e-12));
%! f = @(t, y) [y(1) * (1 - y(2)); y(2) * (y(1) - 1)];
%! check_dip (f, 150, [1; 20], right);
%! check_dip (f, 150, [1; 20], right, "NonNegative", 1:2);

## No tolerance resolves a dip of 1e-18 toward 1, so that must be said.
%!test
%! warning ("off", "madg:unreliable-estimate", "local");
%! for tol = [1e-3, 1e-6, 1e-9]
%!   sol = madg_solve (@(t, y) (t - 9) * (y - 1) - (y - 1)^3, [0, 23], 2,
%!                     odeset ("RelTol", tol));
%!   est = madg_estimate (sol);
%!   assert (! est.reliable || est.bound >= abs (sol.y(end) - 4.736856));
%! endfor

## A noisy f
%!function dy = counted (f, t, y)
%!  global calls
%!  calls++;
%!  dy = f (t, y);
%!endfunction
%!test
%! global calls
%! unwind_protect
%!   for noisy = {@(x) double(single (x)), @(x) round (1e5 * x) / 1e5; 1e-7, 1e-5}
%!     [blur, noise] = noisy{:};
%!     f = @(t, y) counted (@(t, y) blur ([y(2); -y(1)]), t, y);
%!     calls = 0;
%!     sol = madg_solve (f, [0, 10], [0; 1], struct ("Trace", "off"));
%!     solve = calls;
%!     est = madg_estimate (sol);
%!     assert (calls < 12 * solve);
%!     assert (est.noise > noise / 30 && est.noise < 30 * noise);
%!     assert (est.reliable && est.bound >= norm (sol.y(:,end) - [sin(10); cos(10)]));
%!     dual = madg_dual (sol, struct ("Goal", [1; 0]));
%!     assert (madg_eval (dual, 0), [cos(10); sin(10)], 30 * sqrt (noise));
%!   endfor
%! unwind_protect_cleanup
%!   clear -global calls
%! end_unwind_protect
%!warning <F has a relative noise of about>
%! sol = madg_solve (@(t, y) double (single (-y)), [0, 1], 1,
%!                   struct ("GlobalTol", 1e-12));

## The round-off of a stiff row is no noise.
%!test
%! p = madg_problem ("rober", "T", 1e4);
%! opts = struct ("Trace", "off", "AbsTol", 1e-10);
%! assert (madg_estimate (p.f, p.tspan, p.y0, opts).noise, 0);

## Seeded nonlinear systems, forced and from mild to stiff, against lsode.
## MADG_FUZZ multiplies their number.
%!test
%! warning ("off", "madg:unreliable-estimate", "local");
%! raised = [];
%! for seed = 1:12 * max (str2double (getenv ("MADG_FUZZ")), 1)
%!   rand ("state", seed);
%!   randn ("state", seed);
%!   n = randi (8);
%!   S = randn (n);
%!   A = S - S' + 0.3 * randn (n) - diag (10 .^ (3 * rand (n, 1) - 1) .* (rand (n, 1) < 0.4));
%!   [B, w] = deal (randn (n), 3 * randn (n, 1));
%!   p = struct ("f", @(t, y) A * y + tanh (B * y) - 0.2 * y .^ 3 + cos (w * t),
%!               "tspan", [0, 6], "y0", randn (n, 1));
%!   right = by_lsode (p, 1e-13, 1e-13);
%!   opts = madg_set ("RelTol", 10 ^ -randi ([2, 6]), "AbsTol", 10 ^ -randi ([3, 7]),
%!                    "MultiAdaptive", {"on", "off"}{randi(2)});
%!   sol = madg_solve (p.f, p.tspan, p.y0, opts);
%!   err = sol.y(:,end) - right;
%!   psi = randn (n, 1);
%!   for each = {madg_estimate(sol), madg_estimate(sol, struct ("Goal", psi)); err, psi' * err}
%!     [est, wrong] = each{:};
%!     assert (est.error, wrong, 0.03 * norm (wrong) + 1e-10);
%!     assert (est.bound + 1e-10 >= norm (wrong));
%!     raised(end+1) = est.raised;
%!   endfor
%!   sol = madg_solve (p.f, p.tspan, p.y0, struct ("GlobalTol", 10 ^ -randi ([3, 8])));
%!   assert (norm (sol.y(:,end) - right) <= sol.estimate.bound + 1e-10);
%! endfor
%! assert (mean (raised) < 0.05);

## Algebraic variables that start at zero, with AbsTol near their round-off
%!test
%! p = madg_problem ("transamp");
%! est = madg_estimate (p.f, [0, 0.02], p.y0,
%!                      madg_set (p.opts, "RelTol", 1e-9, "AbsTol", 1e-12));
%! assert (est.reliable && est.bound < 1e-8);
