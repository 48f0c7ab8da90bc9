## madg_dual against closed forms.

%!shared A, tight, solvers
%! A = [-0.1, 2, 0; -2, -0.1, 1; 0, -1, -0.5];
%! tight = madg_set ("RelTol", 1e-9, "AbsTol", 1e-11);
%! solvers = {"direct", "engine"};

## Several goals, forward and backward in time
%!test
%! for T = [4, -4]
%!   sol = madg_solve (@(t, y) A * y, [0, T], [1; 0; 0], tight);
%!   for solver = solvers
%!     opts = struct ("Goal", eye (3), "DualSolver", solver);
%!     dual = madg_dual (sol, opts);
%!     assert (dual.x([1, end]), [0, T]);
%!     assert (reshape (madg_eval (dual, 0.3 * T), 3, 3), expm (0.7 * T * A'), 1e-7);
%!     [t, phi] = madg_dual (sol, opts);
%!     assert (size (phi), [numel(t), 3, 3]);
%!     assert (all (T * diff (t) > 0));
%!     assert (squeeze (phi(1,:,:)), expm (T * A'), 1e-7);
%!     assert (squeeze (phi(end,:,:)), eye (3), 1e-13);
%!   endfor
%! endfor

## One factorisation serves all goals.
%!test
%! sol = madg_solve (@(t, y) A * y, [0, 4], [1; 0; 0]);
%! stats = madg_dual (sol, struct ("Goal", [eye(3), ones(3, 5)])).stats;
%! assert (stats.route, "dense");
%! assert (stats.ndecomps, stats.nsteps + stats.nfailed);

## The transient at T of a stiff dual, where the primal takes long steps
%!test
%! for lambda = [1e3, 1e8]
%!   B = [-1, 0; lambda, -lambda];
%!   sol = madg_solve (@(t, y) B * y, [0, 2], [1; 1], struct ("RelTol", 1e-6));
%!   t = 2 - [0, 0.3 / lambda, 2 / lambda, 10 / lambda, 0.5, 2];
%!   fast = exp (-lambda * (2 - t));
%!   exact = [(exp (t - 2) - fast) * lambda / (lambda - 1); fast];
%!   for solver = solvers
%!     dual = madg_dual (sol, struct ("Goal", [0; 1], "DualSolver", solver));
%!     assert (madg_eval (dual, t), exact, 1e-5);
%!     assert (dual.stats.nsteps < sol.stats.nsteps + 60);
%!   endfor
%! endfor

## A transient that is shorter than the resolution of time, in a large system
%!test
%! n = 30;
%! f = @(t, y) [-1e-12 * y(1:n); 1e6 * (y(1:n) - y(n+1:end))];
%! dual = madg_dual (f, [0, 1e12], ones (2 * n, 1),
%!                   struct ("Goal", (1:2*n)' > n));
%! assert (dual.y(:,1), exp (-1) * ((1:2*n)' <= n), 1e-4);

## A kink of f inside an element, where df/dy jumps
%!test
%! for solver = solvers
%!   dual = madg_dual (@(t, y) [1; abs(y(1))], [0, 1], [-0.3; 0],
%!                     madg_set (tight, "Goal", [0; 1], "DualSolver", solver{1}));
%!   assert (dual.y(:,1), [0.4; 1], 1e-6);
%! endfor

## A dual that oscillates around a solution at rest
%!test
%! sol = madg_solve (@(t, y) [y(2); -400 * y(1)], [0, 10], [0; 0], tight);
%! for solver = solvers
%!   dual = madg_dual (sol, struct ("Goal", [1; 0], "DualSolver", solver));
%!   assert (dual.y(:,1), [cos(200); sin(200) / 20], 1e-6);
%! endfor

## Nonlinear f, a nonlinear goal and a running goal, with each source of df/dy
%!test
%! for source = {{}, {"Trace", "off"}, {"Trace", "off", "Jacobian", @(t, y) -2 * y}}
%!   sol = madg_solve (@(t, y) -y^2, [0, 3], 1, madg_set (tight, source{1}{:}));
%!   for solver = solvers
%!     ## From y (t) = c, y (3) = c / (1 + c (3 - t)), and the integral of y is
%!     ## log (1 + c (3 - t)).
%!     t = [0, 1, 2.5];
%!     dual = madg_dual (sol, struct ("Goal", @(y) y^2, "DualSolver", solver));
%!     assert (madg_eval (dual, t), (1 + t) .^ 2 / 32, 1e-6);
%!     dual = madg_dual (sol, struct ("GoalIntegrand", @(t, y) y,
%!                                    "DualSolver", solver));
%!     assert (madg_eval (dual, t), (3 - t) .* (1 + t) / 4, 1e-6);
%!   endfor
%! endfor

## With any mass matrix, the dual is the gradient with respect to the state.
%!test
%! varying = @(t, y) [2 + sin(t), y(1), 0; 0, 1, 0.5; y(2), 0, 3];
%! masses = {diag([1, 2, 3]), [2, 1, 0; 0, 1, 0.5; 1, 0, 3], varying};
%! for k = 1:3
%!   M = masses{k};
%!   f = merge (k < 3, @(t, y) M * A * y, @(t, y) M (t, y) * A * y);
%!   opts = madg_set (tight, "Mass", M, "MassSingular", "yes", "Goal", [1; 2; 3]);
%!   for solver = solvers
%!     [t, phi] = madg_dual (f, [0, 1, 2], [1; 0; 0],
%!                           madg_set (opts, "DualSolver", solver{1}));
%!     assert (phi', [expm(2 * A') * (1:3)', expm(A') * (1:3)', (1:3)'], 2e-6);
%!   endfor
%! endfor

%!test
%! H = [1, 2i; -2i, -1];
%! psi = [1, 0; 1i, 2];
%! for solver = solvers
%!   dual = madg_dual (@(t, y) -1i * H * y, [0, 2], [1; 0],
%!                     madg_set (tight, "Goal", psi, "DualSolver", solver{1}));
%!   assert (reshape (dual.y(:,1), 2, 2), expm (2i * H') * psi, 1e-7);
%! endfor

## The routes agree on a banded system, and a large one takes individual steps.
%!test
%! p = madg_problem ("front", 300, "T", 0.05);
%! sol = madg_solve (p.f, p.tspan, p.y0, struct ("RelTol", 1e-6));
%! opts = struct ("Goal", ones (300, 1));
%! engine = madg_dual (sol, opts);
%! direct = madg_dual (sol, madg_set (opts, "DualSolver", "direct"));
%! assert ({engine.stats.route, direct.stats.route}, {"engine", "banded"});
%! assert (engine.y(:,1), direct.y(:,1), 1e-4 * max (direct.y(:,1)));

## The work on the front grows no faster than its size.
%!test
%! for N = [1000, 4000]
%!   p = madg_problem ("front", N, "T", 0.1);
%!   sol = madg_solve (p.f, p.tspan, p.y0, struct ("RelTol", 1e-5));
%!   stats(N == [1000, 4000]) = madg_dual (sol).stats;
%! endfor
%! assert (stats(2).nelements < 4 * stats(1).nelements);
%! assert (stats(2).nelements < 20 * 4000);

## With no goal, the data is the direction of the error.
%!test
%! sol = madg_solve (@(t, y) A * y, [0, 4], [1; 0; 0]);
%! err = sol.y(:,end) - expm (4 * A)(:,1);
%! assert (madg_dual (sol).y(:,end), err / norm (err), 1e-2);

%!error id=madg:dual-failed
%! madg_dual (@(t, y) 1000 * y, [0, 1], 0, struct ("Goal", 1));
