## Masses and springs, against closed forms and conservation laws.

%!function y = motion (p, times)
%!  [~, y] = madg_solve (p.f, times, p.y0,
%!                       madg_set (p.opts, "RelTol", 1e-9, "AbsTol", 1e-10));
%!  y = y';
%!endfunction

## Random networks keep their energy and momentum.
%!test
%! rand ("state", 1);
%! for d = 1:3
%!   p = madg_springs (rand (6, d), 0.5 + rand (6, 1), nchoosek (1:6, 2),
%!                     "Stiffness", 1 + 9 * rand (15, 1),
%!                     "Velocity", 0.3 * rand (6, d));
%!   y = motion (p, 0:5);
%!   assert (p.energy (y), repmat (p.energy (p.y0), 1, 6), -1e-7);
%!   assert (p.momentum (y), repmat (p.momentum (p.y0), 1, 6), 1e-7);
%!   assert (size (p.positions (y)), [6, d, 6]);
%! endfor

## The forces are the gradient of the energy, with gravity, contact and damage.
%!test
%! rand ("state", 2);
%! for d = 1:3
%!   m = 0.5 + rand (5, 1);
%!   p = madg_springs (rand (5, d), m, [1, 2; 3, 2; 3, 4], "RestLength", 0.3,
%!                     "BreakLength", [2; Inf; 2], "Radius", 0.4,
%!                     "Gravity", 1:d, "ContactStiffness", 7);
%!   y = [p.y0(1:end-2); 0.3; 2];
%!   shift = 1e-6 * full (eye (numel (y), 5 * d));
%!   force = (p.energy (y - shift) - p.energy (y + shift))' / 2e-6;
%!   assert (repmat (m, d, 1) .* p.f (0, y)(5*d+1:10*d), force, 1e-7);
%! endfor

## A hanging mass with damping: 2 x'' + 4 x' + 10 x = 2 for its extension x.
%!test
%! p = madg_springs ([0, 0, 0; 0, 0, -1], 2, [1, 2], "Stiffness", 10,
%!                   "Damping", 4, "Fixed", 1, "Gravity", [0, 0, -1]);
%! t = 0:3;
%! x = p.positions (motion (p, t));
%! assert (x(2,3,:)(:)', -1.2 + exp (-t) .* (cos (2*t) + sin (2*t) / 2) / 5, 1e-7);
%! assert (x(1,:,end), [0, 0, 0]);

%!test
%! p = madg_springs ([0, 0], 2, [], "Force", @(t, x, v) [2 * t, 0] - 2 * v .* [0, 1],
%!                   "Velocity", [0, 1]);
%! assert (p.positions (motion (p, 0:2)(:,end)), [8/6, 1 - exp(-2)], 1e-7);

## An elastic collision head on, which is short beside the flight.
%!test
%! for d = 1:3
%!   p = madg_springs ([0; 1] * eye (1, d), [1; 3], [], "Radius", 0.1,
%!                     "Velocity", [1; 0] * eye (1, d), "ContactStiffness", 1e4);
%!   assert (p.velocities (motion (p, 0:2)(:,end)), [-0.5; 0.5] * eye (1, d), 1e-6);
%! endfor

## A glancing, damped collision keeps momentum and loses energy.
%!test
%! p = madg_springs ([0, 0; 1, 0.1], [1; 3], [], "Radius", 0.1,
%!                   "Velocity", [1, 0; 0, 0], "ContactStiffness", 1e4,
%!                   "ContactDamping", 1);
%! y = motion (p, 0:2)(:,end);
%! assert (p.momentum (y), [1; 0], 1e-7);
%! assert (p.energy (y) < 0.4 && p.velocities (y)(1,2) < -0.1);

## A spring that breaks takes its energy k (limit - rest)^2 / 2 with it.
%!test
%! launch = @(speed) madg_springs ([0; 1], 1, [1, 2], "Fixed", 1,
%!                                 "BreakLength", 1.6, "Velocity", [0; speed]);
%! p = launch (1);
%! y = motion (p, 0:2);
%! assert (p.intact (y), [true, false, false]);
%! assert (p.velocities (y(:,end))(2), 0.8, 1e-3);
%! p = launch (0.59);
%! assert (all (p.intact (motion (p, 0:7))));

## It stays broken when its ends return, and they then collide.
%!test
%! p = madg_springs ([0; 1], 1, [1, 2], "Fixed", 1, "BreakLength", 1.2,
%!                   "Velocity", [0; 2], "Gravity", -1, "Radius", 0.1,
%!                   "ContactStiffness", 1e4);
%! y = motion (p, 0:0.25:6);
%! assert (! any (p.intact (y(:,2:end))));
%! assert (p.energy (y(:,end)), 3 - 0.02, 1e-3);
%! assert (min (y(2,:)) > 0.17 && y(4,end) > 0);

## The block comes to rest on the beam, which carries its weight.
%!test
%! p = madg_problem ("beam", 9, 2);
%! sol = madg_solve (p.f, p.tspan, p.y0, madg_set (p.opts, "RelTol", 1e-5));
%! x = p.positions (sol.y(:,end));
%! assert (x(29,2) - x(23,2), sqrt (0.12^2 - 0.05^2), 5e-4);
%! assert (x(23,2) < -1e-3);
%! assert (norm (p.velocities (sol.y(:,end)), Inf) < 0.01);
