## An f that is not traced takes few calls, and loses no accuracy by that.

## All calls, also those for Jacobians.
%!function [sol, calls] = called (solver, f, tspan, y0, opts)
%!  profile clear;
%!  profile on;
%!  sol = solver (@(t, y) passed (f, t, y), tspan, y0, opts);
%!  profile off;
%!  table = profile ("info").FunctionTable;
%!  calls = table(strcmp ({table.FunctionName}, "passed")).NumCalls;
%!  profile clear;
%!endfunction
%!function dy = passed (f, t, y)
%!  dy = f (t, y);
%!endfunction
%!function [sol, calls] = untraced (f, tspan, y0, varargin)
%!  [sol, calls] = called (@madg_solve, f, tspan, y0,
%!                         madg_set ("Trace", "off", varargin{:}));
%!endfunction

%!test  # random linear systems: the steps, what lies between, and the estimate
%! randn ("state", 3);
%! for tolerance = [1e-3, 1e-5, 1e-6]
%!   A = randn (6);
%!   A = A - A' - 0.1 * eye (6);
%!   y0 = randn (6, 1);
%!   span = [0, sign(randn ()) * 3];
%!   [sol, calls] = untraced (@(t, y) A * y, span, y0, "RelTol", tolerance,
%!                            "AbsTol", tolerance);
%!   assert ({sol.stats.iteration, sol.stats.method}, {"explicit", "cG(4)"});
%!   assert (calls <= 8 * (sol.stats.nsteps + sol.stats.nfailed) + 5);
%!   for t = linspace (span(1), span(2), 7)
%!     assert (madg_eval (sol, t), expm (t * A) * y0, 10 * tolerance);
%!   endfor
%!   err = sol.y(:,end) - expm (span(2) * A) * y0;
%!   est = madg_estimate (sol);
%!   assert (norm (est.error - err) < 0.02 * norm (err));
%!   assert (est.prediction, norm (err), -0.05);
%!   assert (est.bound >= norm (err) && ! est.raised);
%! endfor

%!test  # a method that is asked for is kept
%! for option = {"Method", "Degree", "Iteration"; "cG", 4, "fixed-point"}
%!   sol = untraced (@(t, y) -y, [0, 1], 1, option{:});
%!   assert (sol.stats.iteration, "fixed-point");
%! endfor

%!test  # a jump is seen wherever in a step it lies
%! for at = 1 + (1:20) / 17
%!   sol = untraced (@(t, y) cos (t) + 0.1 * (t > at), [0, 3], 0, "RelTol", 1e-6,
%!                   "AbsTol", 1e-6);
%!   assert (sol.y(end), sin (3) + 0.1 * (3 - at), 2e-5);
%! endfor

%!test  # a limited wave has kinks everywhere, and steps at the limit of stability
%! minmod = @(a, b) (sign (a) + sign (b)) / 2 .* min (abs (a), abs (b));
%! edge = @(u) u + minmod (u - u([end, 1:end-1]), u([2:end, 1]) - u) / 2;
%! f = @(t, u) -60 * diff (edge (u)([end, 1:end]));
%! u0 = exp (-50 * ((1:60)' / 60 - 0.5) .^ 2);
%! [peer, theirs] = called (@ode45, f, [0, 1], u0,
%!                          odeset ("RelTol", 1e-5, "AbsTol", 1e-5));
%! [sol, ours] = untraced (f, [0, 1], u0, "RelTol", 1e-4, "AbsTol", 1e-4);
%! assert (sol.y(:,end), peer.y(:,end), 3e-4);
%! assert (ours < 1.5 * theirs);

%!test  # an order of many values that keeps changing is not traced for long
%! y0 = sin ((1:1000)' .^ 2);
%! [sol, calls] = called (@madg_solve, @(t, y) sort (y) - y, [0, 1], y0, odeset ());
%! assert (sum (sol.y(:,end)), sum (y0), 1e-9);
%! assert (! sol.stats.traced && calls < sol.stats.nfevals + 20);

%!test  # noise is stepped through, as by ode45
%! f = @(t, y) [y(2); -y(1) - 0.1 * y(2) + 0.1 * randn()];
%! randn ("state", 1);
%! [~, theirs] = called (@ode45, f, [0, 3], [1; 0], odeset ());
%! [sol, ours] = untraced (f, [0, 3], [1; 0]);
%! assert (sol.x(end) == 3 && ours < 5 * theirs);

%!test  # mild stiffness does not pay for a full Jacobian
%! n = 512;
%! x = 2 * pi * (0:n-1)' / n;
%! k = [0:n/2, 1-n/2:-1]';
%! f = @(t, u) real (ifft (-2e-3 * k .^ 2 .* fft (u)));
%! u0 = sign (sin (x));
%! [~, theirs] = called (@ode45, f, [0, 1], u0, odeset ());
%! [sol, ours] = untraced (f, [0, 1], u0);
%! assert (sol.y(:,end), real (ifft (exp (-2e-3 * k .^ 2) .* fft (u0))), 1e-3);
%! assert (sol.stats.npds == 0 && ours < 2.5 * theirs);

%!test  # Vectorized saves calls if it is true, and does no harm if it is not
%! n = 40;
%! randn ("state", 1);
%! [Q, ~] = qr (randn (n));
%! A = -Q * diag (logspace (0, 5, n)) * Q';
%! g = @(t) cos (t + (1:n)');
%! rest = @(t) -sin (t + (1:n)') - A * g (t) + 1e3 * g (t) .^ 3;
%! f = @(t, y) A * y - 1e3 * y .^ 3 + rest (t);
%! [~, single_calls] = untraced (f, [0, 10], g (0));
%! wrong = {@(t, y) f (t, y(:,1)), @(t, y) f (t, y(:)), ...
%!          @(t, y) f (t, repmat (y(1:n)(:), 1, columns (y)) + 0 * y)};
%! for h = [wrong, {f}]
%!   [sol, calls] = untraced (h{1}, [0, 10], g (0), "Vectorized", "on");
%!   assert (sol.y(:,end), g (10), 1e-3);
%!   assert (calls < single_calls + 5);
%! endfor
%! assert (sol.stats.npds > 2 && calls < single_calls - sol.stats.npds * n / 2);
