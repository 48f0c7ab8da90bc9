## Solutions that are too fast, for a while, for the spacing of t.

%!function sol = reaches (f, tspan, y0, y, varargin)
%!  for trace = {"off", "on"}
%!    sol = madg_solve (f, tspan, y0, madg_set ("Trace", trace{1}, varargin{:}));
%!    assert (sol.x(end), tspan(end));
%!    assert (sol.y(:,end), y(:), -1e-3);
%!    assert (sol.stats.nelements, sol.stats.nsteps * numel (y0));
%!  endfor
%!endfunction

%!shared f, exact
%! f = @(t, y) 1e50 / y;
%! exact = @(t) sqrt (1e12 + 2e50 * abs (t - 1));

%!test  # the solution is right at every value of t
%! sol = reaches (f, [1, 2], 1e6, exact (2));
%! t = 1 + [(0:300) * eps, logspace(-13, 0, 20)];
%! assert (madg_eval (sol, t), exact (t), -2e-3);
%! assert (madg_extend (sol, 3).y(end), exact (3), -1e-3);
%! [t, y] = madg_solve (f, [1, 2], 1e6);
%! assert (y, exact (t), -2e-3);
%! [t, y] = madg_solve (f, [1, 1 + eps, 2], 1e6, madg_set ("RelTol", 1e-11));
%! assert (y, exact (t), -1e-10);

%!test
%! reaches (@(t, y) -f (t, y), [1, 0], 1e6, exact (0));
%! reaches (f, [1, 1 + 4 * eps], 1e6, exact (1 + 4 * eps));
%! reaches (f, [1, 2], 1e6, exact (2), "Degree", 1);
%! reaches (@(t, y) t * f (t, y), [1, 2], 1e6, sqrt (3e50));
%! reaches (@(t, y) -exp (y), [1, 3], 300, -log (2));
%! reaches (@(t, y) [f(t, y(2)); y(1) - y(2)], [1, 2], [1e6; 1e6],
%!          exact ([2, 2]), "Mass", diag ([1, 0]));

%!test  # stiff problems that start late
%! reaches (@(t, y) -1e20 * (y - cos (t)), [1, 2], 5, cos (2));
%! reaches (@(t, y) [-1e9 * (y(1) - y(2)); -y(2)], 1.7e9 + [0, 2], [5; 1],
%!          exp ([-2, -2]));
%! p = madg_problem ("rober");
%! reaches (p.f, 1e13 + p.tspan, p.y0, p.yref, "AbsTol", 1e-16);

%!test  # a layer later in the solve: a flame ignites, and an input is switched on
%! opts = madg_set ("AbsTol", 1e-22);
%! assert (madg_solve (@(t, y) y ^ 2 - y ^ 3, [0, 2e16], 1e-16, opts).y(end), 1, 1e-6);
%! assert (madg_solve (@(t, y) 1e20 * ((t > 1) - y), [0, 2], 0).y(end), 1, 1e-6);
%! sol = madg_extend (madg_solve (@(t, y) 0, [0, 1], 1e6), 2, f);
%! assert (sol.y(end), exact (2), -1e-3);

%!test  # an event inside the layer is at the first time after it
%! opts = madg_set ("Events", @(t, y) deal (y - 1e18, 1, 0));
%! [t, ~, te] = madg_solve (f, [1, 2], 1e6, opts);
%! assert ([t(end), te], [1, 1] + 1e36 / 2e50, eps);

%!test
%! sol = madg_solve (f, [1, 2], 1e6);
%! est = madg_estimate (sol);
%! assert (est.error, sol.y(end) - exact (2), -0.01);
%! assert (est.bound >= abs (est.error));

%!warning id=madg:unresolved-layer
%! [~, dp] = madg_gradient (@(t, y, p) [-1e20 * y(1); 1e20 * p * y(1) - y(2)],
%!                          [1, 2], [1; 0], madg_set ("Goal", [0; 1]), 1);
%!warning id=madg:unresolved-layer madg_dual (madg_solve (f, [1, 2], 1e6));

## These layers have no end.
%!warning id=madg:step-underflow
%! assert (madg_solve (@(t, y) 1e20 * [y(2); -y(1)], [1, 2], [1; 0]).x, 1);
%!warning <stopped at t = 1:>
%! assert (madg_solve (@(t, y) y ^ 2, [1, 2], 1e30).x, 1);
