## Sliding along jumps, with its estimates and gradients, against closed forms.

%!function opts = tolerance (tol, varargin)
%!  opts = madg_set ("RelTol", tol, "AbsTol", tol / 1000, varargin{:});
%!endfunction

%!function dy = block_by_branches (t, y, p)
%!  if (y(2) > 0)
%!    friction = -p(1);
%!  elseif (y(2) < 0)
%!    friction = p(1);
%!  else
%!    friction = 0;
%!  endif
%!  dy = [y(2); friction - p(2) * y(1)];
%!endfunction

%!shared blocks
%! blocks = {@(t, y, p) [y(2); -p(2) * y(1) - p(1) * sign(y(2))], ...
%!           @block_by_branches};

## A block on a spring sticks after three swings, at 6 p(1) / p(2) - x0.
%!test
%! for f = blocks
%!   for tol = [1e-3, 1e-6, 1e-10]
%!     sol = madg_solve (f{1}, [0, 30], [2; 0], tolerance (tol), [0.3, 1]);
%!     assert (sol.y(:,end), [-0.2; 0], tol);
%!     assert (sol.stats.nsteps < 100);
%!   endfor
%!   lastwarn ("");
%!   [x, dp, dy0] = madg_gradient (f{1}, [0, 30], [2; 0], struct ("Goal", [1; 0]),
%!                                 [0.3, 1]);
%!   assert ([x, dp, dy0'], [-0.2, 6, -1.8, -1, 0], 1e-5);
%!   assert (lastwarn (), "");
%! endfor
%!test
%! for f = blocks
%!   sol = madg_solve (f{1}, [0, 30], [2; 0], tolerance (1e-3), [0.3, 1]);
%!   est = madg_estimate (sol, struct ("Goal", [1; 0]));
%!   err = sol.y(1,end) + 0.2;
%!   assert (est.reliable && est.bound >= abs (err));
%!   assert ([est.error, est.prediction], [err, err], -0.05);
%!   sol = madg_solve (f{1}, [0, 30], [2; 0], madg_set ("GlobalTol", 1e-9),
%!                     [0.3, 1]);
%!   assert (sol.y(:,end), [-0.2; 0], 1e-9);
%! endfor

## A block that starts stuck breaks away when the force p(2) t reaches p(1).
%!test
%! f = @(t, y, p) [y(2); p(2) * t - p(1) * sign(y(2))];
%! [x, dp, dy0] = madg_gradient (f, [0, 3], [0; 0], struct ("Goal", [1; 0]), [2, 2]);
%! assert ([x, dp, dy0'], [8 / 3, -2, 10 / 3, 1, 0], 1e-5);

## The surface moves, or is curved.
%!test
%! f = @(t, y) -3 * sign (y - sin (t));
%! for tol = [1e-3, 1e-9]
%!   sol = madg_solve (f, [0, 100], 1, tolerance (tol));
%!   t = 1:100;
%!   assert (madg_eval (sol, t), sin (t), 5 * tol);
%!   assert (sol.stats.nsteps < 400);
%! endfor
%!test
%! f = @(t, y) [-y(2); y(1)] - sign (y' * y - 1) * y;
%! sol = madg_solve (f, [0, 60], [2; 0], tolerance (1e-6));
%! assert (sol.y(:,end), [cos(60); sin(60)], 1e-5);
%! assert (sol.stats.nsteps < 300);
%! est = madg_estimate (sol);
%! assert (est.error, sol.y(:,end) - [cos(60); sin(60)], 0.05 * norm (est.error));

## Backward in time, the surface that attracts is the one that repels forward.
%!test
%! sol = madg_solve (@(t, y) [sign(y(1)) + 0.5; y(1) > 0], [0, -3], [3; 0]);
%! assert (sol.y(:,end), [0; -2.25], 1e-6);
%! assert (sol.stats.nsteps < 30);

## A stiff system slides, and so does one on fixed or stabilized steps.
%!test
%! f = @(t, y) [1e6 * (2 * (y(2) < 20) - y(1)); 2 * (y(2) < 20) - 0.1 * (y(2) - 10)];
%! sol = madg_solve (f, [0, 50], [2; 15]);
%! assert (sol.y(:,end), [1; 20], 1e-3);
%! assert (sol.stats.nsteps < 100);
%! for way = {{"FixedStep", 0.5}, {"Iteration", "stabilized"}, {"Method", "dG"}}
%!   sol = madg_solve (@(t, y) 2 * (y < 20) - 0.1 * (y - 10), [0, 50], 15,
%!                     madg_set (way{1}{:}));
%!   assert ([sol.x(end), sol.y(end), sol.stats.nunlocated], [50, 20, 0], 1e-3);
%! endfor

## A stack of blocks holds together under a weak push, and above that the joint
## with the least friction for its load gives way.
%!test
%! slip = @(v) [0.6; 0.5; 0.4] .* sign (diff ([0; v]));
%! f = @(t, v) [diff(slip (v)); 0.1 * t - slip(v)(3)];
%! sol = madg_solve (f, [0, 6], [0; 0; 0], tolerance (1e-6));
%! assert (madg_eval (sol, [3.9, 6]), [0, 0; 0, 0; 0, 0.2], 1e-6);
%! assert (sol.stats.nsteps < 60);

## Two jumps that multiply have no single sliding motion, and the solve says so.
%!test
%! f = @(t, y) [0.5 - (y(1:2) > 1); prod(y(1:2) > 1)];
%! sol = madg_solve (f, [0, 3], [0.6; 0.8; 0]);
%! assert (sol.y(1:2,end), [1; 1], 3e-3);
%! assert (sol.stats.nchattering > 0);

## Switches that come ever faster do not stop the solve.
%!test
%! f = @(t, y) [y(2); -2 * sign(y(1)) - sign(y(2))];
%! sol = madg_solve (f, [0, 5], [1; 0], odeset ("AbsTol", 1e-4));
%! assert ([sol.x(end); sol.y(:,end)], [5; 0; 0], 0.05);

## Untraced, the jump is crossed back and forth, and the analysis says so.
%!test
%! off = madg_set ("Trace", "off");
%! lastwarn ("");
%! sol = madg_solve (@(t, y) 2 * (y < 20) - 0.1 * (y - 10), [0, 50], 15, off);
%! assert ({sol.x(end), lastwarn(), sol.stats.nchattering}, {50, "", 1});
%! assert (sol.y(end), 20, 0.1);
%! assert (sol.stats.nfevals < 10000);
%! t1 = sqrt (2) - 1;
%! sol = madg_solve (@(t, y) [y(2); -2 * sign(y(1) + y(2))], [0, 2], [1; 0], off);
%! assert (sol.y(:,end), [1; -1] * (1 - t1^2) * exp (t1 - 2), 2e-3);
%!shared heater, opts
%! heater = @(t, y, p) 2 * (y < p) - 0.1 * (y - 10);
%! opts = madg_set ("Trace", "off", "Goal", 1, "RelTol", 1e-3);
%!warning <chatters> madg_estimate (madg_solve (heater, [0, 50], 15, opts, 20));
%!warning <chatters> madg_dual (madg_solve (heater, [0, 50], 15, opts, 20));
%!warning <chatters> [~, dp] = madg_gradient (heater, [0, 50], 15, opts, 20);
%!warning <hardly advancing>
%! madg_solve (@(t, y) -sign (y), [0, 1e3], 1,
%!             madg_set ("Trace", "off", "AbsTol", 1e-12));

## A PI controller stops integrating at its limit, in three common forms.  It
## slides along the limit until the error is 0.2 p(1) / (p(2) - p(1)).
%!function d = limited (y, p, form)
%!  e = 1 - y(1);
%!  u = p(1) * e + y(2);
%!  given = min (max (u, -1.2), 1.2);
%!  if (form == 1)
%!    d = [given - y(1); p(2) * e * (u == given)];
%!  elseif (form == 2)
%!    d = [given - y(1); p(2) * e * ! (u != given && sign (e) == sign (u))];
%!  elseif (u > 1.2)
%!    d = [1.2 - y(1); 0];
%!  elseif (u < -1.2)
%!    d = [-1.2 - y(1); 0];
%!  else
%!    d = [u - y(1); p(2) * e];
%!  endif
%!endfunction
%!function y = output_at_2 (p)
%!  e = 0.2 * p(1) / (p(2) - p(1));
%!  A = [-1 - p(1), 1, p(1); -p(2), 0, p(2); 0, 0, 0];
%!  y = [1, 0, 0] * expm (A * (2 - log (1.2 / (0.2 + e)))) * [1 - e; 1.2 - p(1) * e; 1];
%!endfunction
%!test
%! p = [2, 8];
%! right = [output_at_2(p + [1e-5, 0]) - output_at_2(p - [1e-5, 0]), ...
%!          output_at_2(p + [0, 1e-5]) - output_at_2(p - [0, 1e-5])] / 2e-5;
%! for form = 1:3
%!   f = @(t, y, p) limited (y, p, form);
%!   sol = madg_solve (f, [0, 2], [0; 0], [], p);
%!   assert (sol.y(1,end), output_at_2 (p), 1e-3);
%!   assert ({sol.stats.nsteps < 50, sol.stats.nchattering}, {true, 0});
%!   lastwarn ("");
%!   [value, dp] = madg_gradient (f, [0, 2], [0; 0], madg_set ("Goal", [1; 0]), p);
%!   assert ({value, dp, lastwarn()}, {output_at_2(p), right, ""}, 1e-7);
%! endfor

## Which of two jumps comes first decides, and they come together.
%!warning <kink or a jump>
%! f = @(t, y, p) [1; (y(1) > p(1)) * (y(1) < p(2))];
%! [~, dp] = madg_gradient (@(t, y, p) f (t, y, p) + [0; y(1) > p(1)], [0, 2], [0; 0],
%!                          madg_set ("Goal", [0; 1]), [1, 1]);

## Friction in the plane jumps with no switch.  The puck stops after |v0|^2 / 2.
%!test
%! for size = {@norm, @(v) max(norm(v), realmin), @(v) hypot(v(1), v(2))}
%!   sol = madg_solve (@(t, y) [y(3:4); -y(3:4) / size{1}(y(3:4))], [0, 2.52], [0; 0; 1.5; 2]);
%!   assert ({sol.termination, sol.y(:,end)}, {"tspan", [1.875; 2.5; 0; 0]}, 1e-4);
%! endfor
%! ## On a slope it stops at (|v0| + g . v0) / (1 - |g|^2), and stays.
%! f = @(t, v) -v / max (norm (v), realmin) - [0.3; 0];
%! sol = madg_solve (f, [0, (sqrt(2) - 0.3) / 0.91 + 0.01], [1; 1], odeset ("RelTol", 1e-5));
%! assert ({sol.y(:,end), sol.stats.nsteps < 20000}, {[0; 0], true}, 1e-5);
%! sol = madg_solve (@(t, y) -y / abs (y), [0, 1.02], 1);
%! assert ({sol.termination, sol.y(end)}, {"tspan", 0}, 1e-5);

## What has come to rest at zero has no error to warn of.
%!test
%! f = @(t, y, p) [-1; 1] * min (p(1), 1e4 * y(1)) - [0; p(2) * (y(2) > 0)];
%! lastwarn ("");
%! est = madg_estimate (madg_solve (f, [0, 5], [2; 0], [], [1, 0.6]));
%! [~, dp] = madg_gradient (f, [0, 5], [2; 0], madg_set ("Goal", [1; 1]), [1, 0.6]);
%! assert ({est.reliable, est.error, dp, lastwarn()}, {true, [0; 0], [0, 0], ""}, 1e-9);
%! ## Round-off leaves it on either side of the switch.
%! rand ("state", 1);
%! for p = [1; 0.6] + [0.2; 0.1] .* rand (2, 60)
%!   [~, dp] = madg_gradient (f, [0, 5], [2; 0], madg_set ("Goal", [1; 1]), p');
%!   assert ({dp, lastwarn()}, {[0, 0], ""}, 1e-9);
%! endfor

## The way of solving changes nothing.  Three blocks in a stack hold together
## until 0.9 sin (t) reaches the friction; a mass matrix makes them chatter.
%!test
%! f = @(t, y) [1.35 * sin(t); 0; 0] - diff ([0; [0.6; 0.48] .* sign(-diff (y)); 0]);
%! M = eye (3) + 0.5;
%! t = asin (2 / 3);
%! for way = {{f, "Iteration", "newton"}, {f, "Degree", 1}, {@(t, y) M * f(t, y), "Mass", M}}
%!   sol = madg_solve (way{1}{1}, [0, t], zeros (3, 1), madg_set (way{1}{2:3}));
%!   assert (sol.y(:,end), 0.45 * (1 - cos (t)) * ones (3, 1), 1e-3);
%! endfor

## A bound that was left without a jump still acts, and is left again.
%!test
%! t = 4 * pi + asin (0.4);
%! for degree = 1:4
%!   sol = madg_solve (@(t, y) sin (t) - 0.4, [0, 14], 0.5,
%!                     madg_set ("NonNegative", 1, "Degree", degree));
%!   assert (sol.y(end), cos (t) - cos (14) - 0.4 * (14 - t), 2e-3);
%! endfor

## Random systems with relays, dead zones and contacts, which slide on one
## surface or several.  Explicit Euler steps converge to Filippov's motion, and
## the gradient is compared with differences by madg_gradient itself.
%!test
%! randn ("state", 1);
%! steps = 4000;
%! for law = repmat ({@sign, @(x) x > 0, @(x) sign(x) .* (abs(x) > 0.1), ...
%!                    @(x) 20 * max(x, 0)}, 1, 3)
%!   [A, C, b, y0] = deal (randn (3), randn (2, 3) / 2, randn (3, 1), randn (3, 1) / 2);
%!   A = (A - A' - eye (3)) / 2;
%!   g = law{1};
%!   f = @(t, y, p) A * y - p * C' * g (C * y) + b * sin (2 * t);
%!   y = y0;
%!   for t = (0.5:steps) * 4 / steps
%!     y += 4 / steps * f (t, y, 1);
%!   endfor
%!   sol = madg_solve (f, [0, 4], y0, madg_set ("MultiAdaptive", "on"), 1);
%!   assert (sol.y(:,end), y, 0.02);
%!   assert ({sol.stats.nsteps < 500, sol.stats.nchattering}, {true, 0});
%!   lastwarn ("");
%!   [~, dp] = madg_gradient (f, [0, 4], y0, madg_set ("Goal", ones (3, 1)), 1);
%!   assert (lastwarn (), "");
%! endfor
