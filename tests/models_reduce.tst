## Model reduction, against averaged equations that are known in closed form.

## The model problem of Paper XI.
%!test
%! p = madg_problem ("two-scale");
%! [t, u, model] = madg_reduce (p.f, p.tspan, p.y0);
%! assert (t([1, end]), [0; 100]);
%! assert (u(:,1:3), [1 - cos(t), 0 * t, sin(t)] / 4, 1e-4);
%! assert ([model.fast, model.frozen], [2, 2; 4, 4]);
%! assert (model.subgrid(:,1), [0; 0; 0.25; 0], 1e-6);
%! assert (! any (model.rebuilt) && numel (model.control) < 25);

%!test
%! p = madg_problem ("two-scale", "T", 5);
%! [t, u, model] = madg_reduce (p.f, 0:5, p.y0, madg_set ("AverageWindow", 1e-7));
%! assert (u(:,1), (1 - cos (0:5)') / 4, 1e-5);
%! assert (model.window, 1e-7);

## The action is kept when the frequency changes: the squared amplitude is
## 1 / (1 + t / 2).
%!test
%! f = @(t, u, w) [u(2); -(w * (1 + t / 2))^2 * u(1); u(1)^2];
%! for tol = [1e-3, 1e-5]
%!   [t, u, model] = madg_reduce (f, [0, 4], [1; 0; 0], madg_set ("RelTol", tol), 1e7);
%!   err = abs (u(end,3) - log (3));
%!   assert (err < 5 * tol && any (model.rebuilt));
%!   assert (model.error(3), err, 0.5 * err);
%!   assert (model.stability(3), 4, 1e-2);
%! endfor

## A damping far too weak to see in one window.
%!test
%! f = @(t, u) [u(2); -u(2) - 1e18 * u(1); u(1)^2];
%! [t, u] = madg_reduce (f, [0, 5], [1; 0; 0]);
%! assert (u(:,3), (1 - exp (-t)) / 2, 1e-3);

## The first component at T is right, in silence, and model.error covers its error.
%!function check (f, T, y0, right, tol)
%!  lastwarn ("");
%!  [t, y, model] = madg_reduce (f, [0, T], y0, madg_set ("AbsTol", 1e-8));
%!  assert ({t(end), y(end,1), lastwarn()}, {T, right, ""}, -tol);
%!  assert (abs (y(end,1) - right) < 3 * model.error(1));
%!endfunction

## Damping from a thousand million periods down to none.  For x' = A x, the
## integral of exp (t / 10) x2^2 / 2 is a difference of x' P x exp (t / 10).
%!test
%! for rates = [2000, 0.5; 1e10, 0.5; 2000, 150; 600, 400; 2000, 3500]'
%!   [w, c] = deal (rates(1), rates(2));
%!   A = [0, w; -w, -c];
%!   if (c < 1)
%!     right = (exp (-0.2) - exp (-2 * c)) / (4 * (c - 0.1));
%!   else
%!     right = exp (-0.2) * sylvester (A' + eye (2) / 10, A, [0, 0; 0, -0.5])(1);
%!   endif
%!   check (@(t, y) [y(3)^2 / 2 - y(1) / 10; A * y(2:3)], 2, [0; 1; 0],
%!          right, 3e-3);
%! endfor

## What comes and goes between two control points: a gate in t, one in the state,
## a pulse and a damper.  The mean of y2^2 is 1/2.
%!test
%! w = 2000;
%! check (@(t, y) [y(2)^2 * (t > 4 & t < 4.3) - y(1) / 10; w * y(3); -w * y(2)], 10,
%!        [0; 1; 0], 5 * (exp (-0.57) - exp (-0.6)), 1e-3);
%! stiff = @(y) [y(3); -1e16 * y(2)];
%! check (@(t, y) [1 + 2 * y(2)^2 * (y(1) > 1.3 & y(1) < 1.4); stiff(y)], 3, [0; 1; 0],
%!        3.05, 1e-4);
%! check (@(t, y) [1 + 100 * y(2)^2 * exp(-1e4 * (t - 1.3)^2); stiff(y)], 3, [1; 1; 0],
%!        4 + sqrt (pi) / 2, 5e-3);
%! check (@(t, y) [y(2)^2; stiff(y) - [0; 10 * (t > 1.3 & t < 1.4) * y(3)]], 3, [0; 1; 0],
%!        (1.4 + 1.5 * exp (-1)) / 2, 2e-3);

## A switch that the vibration itself crosses, a third of the time.
%!test
%! check (@(t, y) [y(2) > 0.5; y(3); -1e16 * y(2)], 1, [0; 1; 0], 1 / 3, 2e-4);

## Kapitza's pendulum stays upright.  Its velocity vibrates but is slow.
%!test
%! w = 1e6;
%! f = @(t, u) [u(2); (1 - 3 * w * u(3)) * sin(u(1)); -w * u(4); w * u(3)];
%! [t, u, model] = madg_reduce (f, 0:0.5:4, [0.3; 0; 1; 0]);
%! [~, averaged] = ode45 (@(t, u) [u(2); sin(u(1)) * (1 - 4.5 * cos (u(1)))], t,
%!                        [0.3; 0], odeset ("RelTol", 1e-8, "AbsTol", 1e-8));
%! assert (u(:,1:2), averaged, 3e-3);
%! assert (model.fast, [3; 4]);

## Two equal masses on a stiff spring move as one, although every component
## vibrates.
%!test
%! f = @(t, u) [u(3:4); 1e8 * (u(2) - u(1)) - 2 * u(1); 1e8 * (u(1) - u(2))];
%! [t, u, model] = madg_reduce (f, [0, 6], [1.1; 0.9; 0; 0]);
%! assert (u(:,1:2), [cos(t), cos(t)], 1e-4);
%! assert (isempty (model.frozen));

## A fast component follows a slow input.
%!test
%! f = @(t, u) [u(2); -1e12 * (u(1) - sin (t)); u(1)^2];
%! [t, u] = madg_reduce (f, [0, 3], [1; 0; 0]);
%! assert (u(:,[1, 3]), [sin(t), t - sin(2 * t) / 4], 5e-3);

## The lattice, against a run that resolves every vibration.
%!test
%! p = madg_problem ("lattice", 2, 1e-4, 60);
%! t = 0:2:60;
%! [~, y] = madg_solve (p.f, t, p.y0, madg_set ("RelTol", 1e-8, "AbsTol", 1e-9));
%! resolved = p.diameter (y');
%! swing = max (resolved) - min (resolved);
%! assert (swing > 1e-3 && any (diff (resolved) > 0) && resolved(2) < sqrt (2));
%! for mass = [1e-4, 1e-12]
%!   p = madg_problem ("lattice", 2, mass, 60);
%!   lastwarn ("");
%!   [~, y] = madg_reduce (p.f, t, p.y0, p.opts);
%!   assert (lastwarn (), "");
%!   assert (p.diameter (y'), resolved, 0.02 * swing);
%! endfor

%!test
%! warning ("off", "madg:no-separation", "local");
%! p = madg_problem ("lorenz", 10);
%! [t, y, model] = madg_reduce (p.f, p.tspan, p.y0,
%!                              madg_set ("RelTol", 1e-8, "AbsTol", 1e-8));
%! assert (y(end,:)', p.yref, 1e-3);
%! assert (! model.reduced);

%!warning id=madg:no-separation
%! madg_reduce (@(t, u) [u(2); -u(1)], [0, 2000], [1; 0]);
%!warning <AverageWindow must be at least>
%! p = madg_problem ("two-scale", 1e6, 1);
%! madg_reduce (p.f, p.tspan, p.y0, madg_set ("AverageWindow", 0.001));

## Van der Pol's slow branch ends at t = 807.
%!warning <stopped at t = 80>
%! p = madg_problem ("vdpol");
%! madg_reduce (p.f, p.tspan, p.y0);

%!warning id=madg:nonlinear-damping
%! madg_reduce (@(t, u) [1e6 * u(2); -1e6 * u(1) - u(2)^3; u(1)^2], [0, 1], [1; 0; 0]);

## The ripple of a slow component pumps the vibration, and two vibrations beat.
%!warning id=madg:nonlinear-damping
%! madg_reduce (@(t, y) [y(2)^2 - 0.5; 1e9 * y(3); -1e9 * (1 + y(1)) * y(2)], [0, 3],
%!              [0; 1; 0]);
%!warning id=madg:nonlinear-damping
%! w = 1e9 + [0; 2];
%! madg_reduce (@(t, y) [y(2) * y(3); w .* y(4:5); -w .* y(2:3)], [0, 3], [0; 1; 1; 0; 0]);
%!warning id=madg:fast-switch
%! madg_reduce (@(t, y) [y(2)^2; y(3); -1e16 * (1 + 3 * (t > 1.3)) * y(2)], [0, 2],
%!              [0; 1; 0]);
%!error id=madg:fast-forcing
%! madg_reduce (@(t, u) [u(2); -1e12 * u(1); u(1) * sin(1e6 * t)], [0, 1], [1; 0; 0]);
%!error id=madg:too-large
%! p = madg_problem ("two-scale");
%! madg_reduce (p.f, p.tspan, p.y0, madg_set ("AverageWindow", 0.01));
