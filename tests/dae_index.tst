## Differential-algebraic equations of index 2 and 3.

## The largest error at 41 times, in tolerances of each component's range.
%!function [e, sol] = miss (p, tol, varargin)
%!  lastwarn ("");
%!  sol = madg_solve (p.f, p.tspan, p.y0,
%!                    madg_set (p.opts, "RelTol", tol, "AbsTol", tol,
%!                              varargin{:}));
%!  assert (lastwarn (), "");
%!  assert (sol.x(end), p.tspan(end));
%!  t = linspace (p.tspan(1), p.tspan(end), 41);
%!  y = p.exact (t);
%!  e = max (max (abs (madg_eval (sol, t) - y), [], 2)
%!           ./ max (max (abs (y), [], 2), 1)) / tol;
%!endfunction

%!function y = start_of (p, y0, varargin)
%!  evalc (["y = madg_solve (p.f, [0, 0.1], y0,", ...
%!          "madg_set (p.opts, varargin{:})).y(:,1);"]);
%!  assert (nthargout (2, @lastwarn), "madg:inconsistent-start");
%!  lastwarn ("");
%!endfunction

%!test  # every variable follows the tolerance, whatever its index
%! for name = {"pendulum", "pendulum_velocity", "source", "divider", "coils", ...
%!             "driven", "double_pendulum", "flow"}
%!   p = dae_case (name{1});
%!   for run = {1e-3, 1e-5, 1e-8, 1e-3, 1e-7; "on", "on", "on", "off", "off"}
%!     [e, sol] = miss (p, run{1}, "Trace", run{2});
%!     assert (e < 5, "%s at %g, %s: %g", name{1}, run{:}, e);
%!     assert (sol.stats.nfevals < 5000, name{1});
%!     assert (sol.stats.index, p.index);
%!   endfor
%! endfor

%!test  # the pendulum keeps its length over 100 periods
%! p = dae_case ("pendulum", "T", 400 * ellipke (0.5));
%! for tol = [1e-3, 1e-6, 1e-9]
%!   [~, y] = madg_solve (p.f, p.tspan, p.y0,
%!                        madg_set (p.opts, "RelTol", tol, "AbsTol", tol));
%!   assert (hypot (y(:,1), y(:,2)), ones (rows (y), 1), tol);
%!   assert (y(end,1:2)', p.y0(1:2), 30 * tol);
%! endfor

%!test  # the car axis and the amplifier reach their published values
%! for name = {"caraxis", "transamp"}
%!   p = madg_problem (name{1});
%!   for tol = [1e-4, 1e-7, 1e-10]
%!     sol = madg_solve (p.f, p.tspan, p.y0,
%!                       madg_set (p.opts, "RelTol", tol, "AbsTol", tol));
%!     assert (sol.y(:,end), p.yref, 2 * tol);
%!   endfor
%! endfor

%!test  # tolerances that rounding does not allow still reach the end
%! for name = {"pendulum", "driven"}
%!   assert (miss (dae_case (name{1}), 1e-13) < 1e5);
%! endfor
%! p = madg_problem ("caraxis");
%! sol = madg_solve (p.f, p.tspan, p.y0,
%!                   madg_set (p.opts, "RelTol", 1e-13, "AbsTol", 1e-13));
%! assert (sol.y(:,end), p.yref, 1e-9);

%!test  # the default AbsTol, and a far smaller one
%! for absolute = [1e-6, 1e-14]
%!   assert (miss (dae_case ("pendulum"), 1e-3, "AbsTol", absolute) < 5);
%!   assert (miss (dae_case ("source"), 1e-3, "AbsTol", absolute) < 5);
%! endfor

%!test  # the unit of time does not matter
%! for unit = [1e-9, 1e6]
%!   [e, sol] = miss (dae_case ("source", unit), 1e-6);
%!   assert (e < 2 && sol.stats.nsteps < 20);
%! endfor

%!test  # backward, from a late start, and continued
%! p = dae_case ("driven");
%! p.tspan = [1000, 995];
%! p.y0 = p.exact (1000);
%! assert (miss (p, 1e-6) < 5);
%! p = dae_case ("pendulum");
%! sol = madg_solve (p.f, [0, 3], p.y0, madg_set (p.opts, "RelTol", 1e-6));
%! sol = madg_extend (madg_extend (sol), 6);
%! assert (madg_eval (sol, 0:0.1:6), p.exact (0:0.1:6), 2e-5);
%! assert (lastwarn (), "");

%!test  # fixed steps have the orders s and s - 1 in velocity and force
%! p = dae_case ("pendulum", "T", 2);
%! for k = 1:2
%!   opts = madg_set (p.opts, "Degree", 2, "FixedStep", 0.04 / k);
%!   e(:,k) = abs (madg_solve (p.f, p.tspan, p.y0, opts).y(:,end) - p.yref);
%! endfor
%! assert (log2 (e([1, 3, 5],1) ./ e([1, 3, 5],2)), [5; 3; 2], 0.3);

%!test  # a start off the constraints is projected as by an impulse
%! p = dae_case ("pendulum");
%! for trace = {"on", "off"}
%!   assert (start_of (p, [0.66; -0.88; 1.4; -0.2; 0], "Trace", trace{1}),
%!           [0.6; -0.8; 0.8; 0.6; 1.8], 1e-6);
%! endfor
%! p = dae_case ("flow", 30);
%! G = p.gradient;
%! u = cos (1:rows (G))';
%! assert (start_of (p, [u; zeros(columns (G), 1)])(1:rows (G)),
%!         u - G * ((G' * G) \ (G' * u)), 1e-9);
%! ## The flux in the coils is kept.
%! assert (start_of (dae_case ("coils"), [3; 0; 0; 0]), [1; 1; 1; -2], 1e-9);

%!test  # a pendulum at rest hides its index at the start
%! p = dae_case ("pendulum");
%! pushed = @(t, y) p.f (t, y) + [0; 0; 0.1 * sin(t); 0; 0];
%! angle = @(a, t) [a(2); 0.1 * sin(t) * cos(a(1)) - sin(a(1))];
%! for trace = {"on", "off"}
%!   sol = madg_solve (pushed, [0, 10], [0; -1; 0; 0; 1],
%!                     madg_set (p.opts, "RelTol", 1e-6, "Trace", trace{1}));
%!   assert (sol.y(1,end), sin (lsode (angle, [0; 0], [0, 10])(end,1)), 5e-6);
%! endfor

%!test  # a stiff transient along the constraint is followed
%! p = dae_case ("pendulum");
%! damped = @(t, y) p.f (t, y) - [0; 0; 300 * y(3:4); 0];
%! angle = @(a, t) [a(2); -sin(a(1)) - 300 * a(2)];
%! t = [0, 10 .^ (-4:0.25:1)];
%! a = lsode (angle, [0; 1], t);
%! [~, y] = madg_solve (damped, t, [0; -1; 1; 0; 2], p.opts);
%! assert (y(:,[3, 5]), [a(:,2) .* cos(a(:,1)), a(:,2) .^ 2 + cos(a(:,1))], 5e-3);

%!test  # a slider and crank, whose mass depends on the state
%! ## The crank's angle, the slider's place, their rates, and the rod's force.
%! f = @(t, y) [y(3:4); 1 - y(5) * 2 * y(2) * sin(y(1)) - y(3)^2 * sin(2*y(1)) / 2;
%!              -y(5) * 2 * (y(2) - cos (y(1)));
%!              y(2)^2 - 2 * y(2) * cos(y(1)) - 8];
%! M = @(t, y) diag ([1, 1, 1 + sin(y(1))^2, 2, 0]);
%! evalc (["[t, y] = madg_solve (f, [0, 6], [0; 4; 0; 0; 0],", ...
%!         "madg_set ('Mass', M, 'RelTol', 1e-7, 'AbsTol', 1e-7));"]);
%! assert (t(end), 6);
%! assert (y(:,2), cos (y(:,1)) + sqrt (9 - sin (y(:,1)) .^ 2), 1e-6);
%! ## The work of the torque is all kinetic energy.
%! assert ((1 + sin (y(:,1)) .^ 2) .* y(:,3) .^ 2 / 2 + y(:,4) .^ 2, y(:,1), 1e-5);

%!warning <component 5, whose index is above 1, may be wrong>
%! p = dae_case ("pendulum", "Angle", 1);
%! sol = madg_solve (p.f, [0, 1e-6], p.y0, p.opts);

%!shared p
%! p = dae_case ("pendulum");
%!error <dual problem .* needs index 1>
%! madg_estimate (madg_solve (p.f, [0, 1], p.y0, p.opts));
%!error <needs index 1> madg_dual (p.f, [0, 1], p.y0, p.opts);
%!error <needs index 1>
%! madg_solve (p.f, [0, 1], p.y0, madg_set (p.opts, "GlobalTol", 1e-3));
%!error <needs index 1>
%! [~, slope] = madg_gradient (@(t, y, a) a * p.f (t, y), [0, 1], p.y0,
%!                             madg_set (p.opts, "Goal", [1; 0; 0; 0; 0]), 1);
%!error <needs the "Method" dG>
%! madg_solve (p.f, [0, 1], p.y0, madg_set (p.opts, "Method", "cG"));
%!error <"Degree" of at least 2>
%! madg_solve (p.f, [0, 1], p.y0, madg_set (p.opts, "Degree", 1));
%!error <no free constant>
%! p = dae_case ("flow", 6, true);
%! madg_solve (p.f, p.tspan, p.y0, p.opts);
