## Differential-algebraic equations whose f jumps, traced or not, and bounds.

%!function sols = solves (f, tspan, y0, M, varargin)
%!  for trace = {"on", "off"}
%!    lastwarn ("");
%!    sols.(trace{1}) = madg_solve (f, tspan, y0,
%!                                  madg_set ("Mass", M, "Trace", trace{1},
%!                                            varargin{:}));
%!    assert (lastwarn (), "");
%!    assert (sols.(trace{1}).x(end), tspan(end));
%!  endfor
%!  sols = struct2cell (sols)';
%!endfunction

## Compare at many times, and just before and after the JUMPS.
%!function check (sols, exact, jumps, tol, most_steps)
%!  span = sols{1}.x([1, end]);
%!  t = [linspace(span(1), span(2), 97)(2:end-1) + 1e-4, ...
%!       (jumps + [-1; 1] * 1e-4)(:)'];
%!  t = t(t > min (span));
%!  for sol = sols
%!    assert (madg_eval (sol{1}, t), exact (t), tol);
%!    assert (sol{1}.stats.nsteps < most_steps);
%!  endfor
%!endfunction

%!shared M, tight
%! M = [1, 0; 0, 0];
%! tight = {"RelTol", 1e-8, "AbsTol", 1e-8};

%!test  # a step, also where a slab would end and at the very start
%! for a = [0.01, 1]
%!   for at = [1, 0.7321, 0]
%!     exact = @(t) 1 + a * (t > at) .* [1 - exp(at - t); 1 + 0 * t];
%!     for after = {@(t) t > at, @(t) t >= at + eps}
%!       f = @(t, y) [y(2) - y(1); y(2) - 1 - a * after{1}(t)];
%!       check (solves (f, [0, 2], [1; 1], M), exact, at, 1e-4, 25);
%!       check (solves (f, [0, 2], [1; 1], M, tight{:}), exact, at, 1e-8, 25);
%!     endfor
%!   endfor
%! endfor

%!test  # no output point overshoots
%! f = @(t, y) [y(2) - y(1); y(2) - (sin (20 * t) > 0.5)];
%! for trace = {"on", "off"}
%!   [t, y] = madg_solve (f, [0, 3], [0; 0],
%!                        madg_set ("Mass", M, "Trace", trace{1}));
%!   assert (y(:,2), round (y(:,2)), 1e-9);
%!   assert (nnz (diff (round (y(:,2)))), 20);
%! endfor

%!test  # a jump that the state sets off
%! f = @(t, y) [y(2); y(2) + y(1) * (1 + 2 * (y(1) < 0.5))];
%! x = @(t) merge (t < log (2), exp (-t), 4 * exp (-3 * t));
%! exact = @(t) [x(t); -x(t) .* (1 + 2 * (t > log (2)))];
%! check (solves (f, [0, 2], [1; -1], M, tight{:}), exact, log (2), 1e-7, 40);

%!test  # the variable stays on its branch
%! f = @(t, y) [y(2); sin(y(2)) - 0.999 + 0.9 * (t > 1)];
%! for z = {@asin, @(s) pi - asin(s), @(s) 2 * pi + asin(s)}
%!   [before, after] = deal (z{1}(0.999), z{1}(0.099));
%!   for sol = solves (f, [0, 2], [0; before], M)
%!     assert (sol{1}.y(:,end), [before + after; after], 1e-5);
%!   endfor
%! endfor

%!test  # and the solve ends where its branch does
%! f = @(t, y) [1; y(2)^3 - y(2) - 2 * (t > 1)];
%! for trace = {"on", "off"}
%!   evalc (["sol = madg_solve (f, [0, 2], [0; -1],", ...
%!           "madg_set ('Mass', M, 'Trace', trace{1}));"]);
%!   assert (nthargout (2, @lastwarn), "madg:inconsistent");
%!   assert ([sol.x(end), sol.y(2,end)], [1, -1], 1e-9);
%! endfor

%!test  # a flow that reverses passes a singular point, but no fold
%! for law = {@(q) q^3, @(q) q * abs(q); 3, 2}
%!   f = @(t, y) [y(2); law{1}(y(2)) - cos(t)];
%!   flow = @(t) sign (cos (t)) .* abs (cos (t)) .^ (1 / law{2});
%!   for tol = [1e-3, 1e-6, 1e-9]
%!     for sol = solves (f, [0, 2 * pi], [0; 1], M, "RelTol", tol,
%!                       "AbsTol", tol)
%!       assert (madg_eval (sol{1}, 1:6, 2), flow (1:6), 3 * tol);
%!       assert (sol{1}.y(1,end), 0, 3 * tol);
%!     endfor
%!   endfor
%! endfor
%! f = @(t, y) [-y(2); y(2) - y(2)^3 / 3 + y(1)];
%! evalc ("sol = madg_solve (f, [0, 4], [2/3; 2], madg_set ('Mass', M));");
%! assert (sol.termination, "step-underflow");
%! assert ([sol.x(end), sol.y(2,end)], [1.5 - log(2), 1], 1e-2);

%!test  # a floating capacitor passes a step on, and keeps its charge
%! f = @(t, y) [(t > 1) - y(1); -y(2)];
%! exact = @(t) (t > 1) .* ([1; 0] + [-1; 1] / 2 .* exp ((1 - t) / 2));
%! check (solves (f, [0, 3], [0; 0], [1, -1; -1, 1], tight{:}), exact, 1, 1e-8,
%!        30);

%!test  # a square wave of five volts through a resistor and a diode
%! source = @(t) 5 * sign (sin (2 * pi * t + 1));
%! diode = @(v) 1e-12 * expm1 (v / 0.026);
%! f = @(t, y) [diode(y(2) - y(1)) - y(1) / 1e3;
%!              (source (t) - y(2)) / 100 - diode(y(2) - y(1))];
%! v = fzero (@(v) f (0, [0; v])(2), [0, 1], optimset ("TolX", 1e-14));
%! ## The same as an ODE, with the diode's current from Lambert's function.
%! drop = @(u) fzero (@(d) (u - d) / 100 - diode (d), [-11, 1]);
%! slope = @(x, u) (diode (drop (u - x)) - x / 1e3) / 1e-3;
%! edges = [0, ((1:2) * pi - 1) / (2 * pi), 1];
%! x = 0;
%! for k = 1:3
%!   x = lsode (@(x, t) slope (x, -5 * (-1)^k), x, edges(k:k+1))(end);
%! endfor
%! for sol = solves (f, [0, 1], [0; v], 1e-3 * M, "RelTol", 1e-6)
%!   assert (sol{1}.y(1,end), x, 1e-5);
%! endfor

%!test  # an ideal rectifier, whose kinks are in an algebraic variable
%! f = @(t, y) [max(y(2), 0); sin(t) - y(2) - max(y(2), 0)];
%! for sol = solves (f, [0, 6 * pi], [0; 0], M, tight{:})
%!   assert (sol{1}.y(1,end), 3, 3e-7);
%! endfor

%!test  # index 2: a ramp that ends makes the current jump
%! f = @(t, y) [y(2) - y(1); y(1) - min(t, 1.1)];
%! exact = @(t) min (t, 1.1) + [0; 2] .* (t < 1.1);
%! opts = madg_set ("Mass", 2 * M);
%! check ({madg_solve(f, [0, 2], [0; 2], opts)}, exact, 1.1, 1e-6, 25);
%! ## Untraced, the steps only close in on it, and the run says so.
%! evalc ("sol = madg_solve (f, [0, 2], [0; 2], madg_set (opts, 'Trace', 'off'));");
%! assert (nthargout (2, @lastwarn), "madg:index-accuracy");
%! check ({sol}, exact, 1.101, 1e-3, 60);

%!test  # an ideal diode raises the index while it conducts
%! f = @(t, y) [y(2) - y(1); min(y(2), y(1) - sin (t))];
%! sol = madg_solve (f, [0, 7], [0; 5], madg_set ("Mass", 5 * M, tight{:}));
%! off = pi - atan (5);
%! t = [1, 3, 6];
%! assert (madg_eval (sol, t),
%!         [sin(1), sin(off) * exp((off - t(2:3)) / 5); sin(1) + 5 * cos(1), 0, 0],
%!         1e-7);
%! assert (sol.stats.index, [1; 2]);

%!test  # index 3: a force that sets in
%! p = madg_problem ("pendulum");
%! f = @(t, y) p.f (t, y) + [0; 0; t > 1.234; 0; 0];
%! swing = @(a, push) [a(2); push * cos(a(1)) - sin(a(1))];
%! a = lsode (@(a, t) swing (a, 0), [pi / 2; 0], [0, 1.234])(end,:);
%! a = lsode (@(a, t) swing (a, 1), a, [1.234, 1.2341, 1.3, 4])(2:end,:);
%! tension = a(:,2) .^ 2 + cos (a(:,1)) + sin (a(:,1));
%! for sol = solves (f, [0, 4], p.y0, p.opts.Mass, "RelTol", 1e-6)
%!   assert (madg_eval (sol{1}, [1.2341, 1.3, 4], [1, 5])',
%!           [sin(a(:,1)), tension], 1e-5);
%! endfor

%!test  # and one that switches at all sorts of places in a step
%! p = madg_problem ("pendulum");
%! push = @(t) sign (sin (t .^ 2 + 1));
%! f = @(t, y) p.f (t, y) + [0; 0; 0.1 * push(t); 0; 0];
%! p.y0(5) = 0.1;
%! for tol = [1e-3, 1e-6]
%!   sol = solves (f, [0, 12], p.y0, p.opts.Mass, "RelTol", tol, "AbsTol", tol);
%!   edges = sqrt (pi * (1:46) - 1);
%!   t = sort ([edges - 1e-5, edges + 1e-5]);
%!   for y = cellfun (@(sol) madg_eval (sol, t), sol, "UniformOutput", false)
%!     y = y{1};
%!     assert (y(5,:), sumsq (y(3:4,:)) - y(2,:) + 0.1 * push (t) .* y(1,:),
%!             10 * tol);
%!   endfor
%! endfor

%!test  # an event at the jump of an algebraic variable
%! f = @(t, y) [y(2); y(2) - (t > 0.6)];
%! for sol = solves (f, [0, 1], [0; 0], M,
%!                   "Events", @(t, y) deal (y(2) - 0.5, false, 0))
%!   assert (sol{1}.xe, 0.6, 1e-9);
%! endfor

%!test  # the estimate and the gradient are right across a jump
%! for when = {@(t, y) t > log (2), @(t, y) y(1) < 0.5}
%!   f = @(t, y, a) [y(2); y(2) + a * y(1) * (1 + 2 * when{1}(t, y))];
%!   opts = madg_set ("Mass", M, "Goal", [1; 0], "Degree", 1);
%!   sol = madg_solve (f, [0, 1], [1; -1], opts, 1);
%!   est = madg_estimate (sol, opts);
%!   assert (est.error, sol.y(1,end) - 4 * exp (-3), -0.1);
%!   assert (est.bound >= abs (est.error));
%!   opts = madg_set ("Mass", M, "Goal", [1; 0], tight{:});
%!   lastwarn ("");
%!   [~, slope(1+!when{1}(0, 0))] = madg_gradient (f, [0, 1], [1; -1], opts, 1);
%!   assert (lastwarn (), "");
%! endfor
%! assert (slope, 4 * exp (-3) * [-3, 2 * log(2) - 3], 1e-6);

## NonNegative
%!test  # a tank that runs dry, with an algebraic outflow
%! f = @(t, y) [-y(2); y(2) - 1 - y(1)];
%! for sol = solves (f, [0, 3], [1; 2], 2 * M, "NonNegative", 1, "RelTol", 1e-6)
%!   t = [1, 1.5, 3];
%!   assert (madg_eval (sol{1}, t), max (2 * exp (-t / 2), 1) - [1; 0], 1e-5);
%! endfor

%!function dy = robertson (t, y)
%!  if (any (y < 0))
%!    error ("f has seen a negative value");
%!  endif
%!  dy = [1e4 * y(2) * y(3) - 0.04 * y(1);
%!        0.04 * y(1) - 1e4 * y(2) * y(3) - 3e7 * y(2)^2; sum(y) - 1];
%!endfunction

%!test  # Robertson's reactions, with the algebraic variable bounded too
%! p = madg_problem ("rober");
%! for sol = solves (@robertson, p.tspan, p.y0, diag ([1, 1, 0]),
%!                   "NonNegative", 1:3, "AbsTol", 1e-14)
%!   assert (sol{1}.y(:,end), p.yref, -1e-2);
%! endfor

%!test  # a small mass that couples the slopes
%! B = [2, 1; 1, 3];
%! for sol = solves (@(t, y) B * [-1; y(1)], [0, 2], [1; 0], B, "NonNegative", 1)
%!   assert (sol{1}.y(:,end), [0; 0.5], 1e-3);
%! endfor

%!warning <make component 2 negative by t = 1>
%! sol = madg_solve (@(t, y) [1; y(2) + y(1) - 1], [0, 2], [0; 1],
%!                   madg_set ("Mass", M, "NonNegative", 2));
