## Models with switches from four fields, against closed forms, at the default
## tolerance and a tight one.

%!function check (f, T, y0, right, most_slabs = 150)
%!  for tol = [1e-3, 1e-8]
%!    lastwarn ("");
%!    sol = madg_solve (f, [0, T], y0, odeset ("RelTol", tol, "AbsTol", tol / 1000));
%!    assert ({sol.x(end), sol.stats.traced, lastwarn()}, {T, true, ""});
%!    assert (sol.y(:,end), right, 3 * tol * max (abs ([y0; right])));
%!    assert (sol.stats.nsteps <= most_slabs);
%!    assert (sol.stats.nunlocated, 0);
%!  endfor
%!endfunction

## Control: a sliding-mode controller on a double integrator
%!test
%! t1 = sqrt (2) - 1;
%! x = (1 - t1^2) * exp (t1 - 3);
%! check (@(t, y) [y(2); -2 * sign(y(1) + y(2))], 3, [1; 0], [x; -x]);

## A PI controller whose integrator stops while the actuator is saturated.  It
## slides on that limit from t = 4 to 4.5.
%!function dy = anti_windup (t, y)
%!  e = 5 - y(1);
%!  u = e + y(2);
%!  if (u > 1)
%!    dy = [1; 0];
%!  else
%!    dy = [u; 2 * e];
%!  endif
%!endfunction
%!test
%! z = expm (3.5 * [-1, -1; 2, 0]) * [0.5; 0.5];
%! check (@anti_windup, 8, [0; 0], [5 - z(1); z(2)]);

## Two rooms with a thermostat each.  The heat used is what the rooms have gained
## and lost, so the last component ends at their gain.
%!function dy = rooms (t, y)
%!  heat = [0; 0];
%!  if (y(1) < 20)
%!    heat(1) = 3;
%!  endif
%!  if (y(2) < 18)
%!    heat(2) = 2;
%!  endif
%!  loss = 0.1 * (y(1:2) - 10);
%!  dy = [heat - loss + 0.2 * (y([2; 1]) - y(1:2)); sum(heat - loss)];
%!endfunction
%!test check (@rooms, 60, [12; 15; 0], [20; 18; 11]);

## A quantised measurement holds y at the step between two readings.
%!test
%! [t, y] = madg_solve (@(t, y) 0.3 - round (4 * y) / 4, [0, 10], 2);
%! assert ([t(end), y(end)], [10, 0.375], 2e-3);

## Mechanics: dry friction takes 0.6 off each swing, and the block sticks.
%!test check (@(t, y) [y(2); -y(1) - 0.3 * sign(y(2))], 20, [2; 0], [-0.2; 0], 99);

## A block thrown onto another drags it along, and they stop together.
%!test
%! f = @(t, y) [y(3:4); 0.5 * sign(y(4) - y(3)) * [1; -1] - [0.3 * sign(y(3)); 0]];
%! t1 = 2 / 0.7;
%! coast = (0.2 * t1)^2 / 0.3;
%! check (f, 10, [0; 0; 0; 2], [coast + [0.1 * t1^2; 2 * t1 - 0.25 * t1^2]; 0; 0]);

## A spring with backlash, over three periods
%!test
%! f = @(t, y) [y(2); -(y(1) - sign(y(1))) * (abs(y(1)) > 1)];
%! check (f, 3 * (2 * pi + 2), [0; 2], [0; 2]);

## Kinetics: elimination of order zero outruns an infusion.
%!test
%! f = @(t, y) [0.5 * (t < 2) - (y(1) > 0); y(1) > 0];
%! check (f, 5, [0.5; 0], [0; 1.5]);

## Liebig's law of the minimum
%!test
%! b = 2 * exp (-8);
%! check (@(t, y) -[1; 2] * min (y), 4, [1; 1.5], [0.25 + b / 2; b]);

## Circuits: an ideal diode feeds a coil, whose current dies in each period.
%!function di = half_wave (t, i)
%!  di = sin (t) - i;
%!  if (i <= 0 && sin (t) <= 0)
%!    di = 0;
%!  endif
%!endfunction
%!test check (@half_wave, 6 * pi + 2, 0, (sin (2) - cos (2) + exp (-2)) / 2);

## A bridge charges a battery through a coil, once the mains exceed it.
%!test
%! t1 = asin (1 / 3);
%! check (@(t, i) 3 * sin (t) - sign (i), 3, 0, 3 * (cos (t1) - cos (3)) - 3 + t1);

## Control: the quickest way to rest, a limit on the rate, and a relay that holds
## a moving target until that is too fast for it.
%!test
%! f = @(t, y) [y(2); -sign(y(1) + y(2) * abs (y(2)) / 2)];
%! check (f, 1.5, [1; 0], [0.125; -0.5]);
%!test
%! f = @(t, y) max (min (10 * (2 * (t > 1) - y), 0.5), -0.5);
%! check (f, 6, 0, 2 - 0.05 * exp (-11));
%!test check (@(t, y) -2 * sign (y - sin (t)), 10, 0, sin (10));
%!test check (@(t, y) -2 * sign (y - t^2 / 2), 5, 0, 8);

## Mechanics: a block that breaks away, one that stops on a slope, a puck, and a
## bounce on a stiff floor.
%!test check (@(t, y) [y(2); t - 2 * sign(y(2))], 5, [0; 0], [4.5; 4.5]);
%!test check (@(t, y) [y(2); -1 - 1.5 * sign(y(2))], 5, [0; 5], [5; 0]);
%!test
%! f = @(t, y) [y(3:4); -y(3:4) / max(norm (y(3:4)), 1e-12)];
%! check (f, 8, [0; 0; 3; 4], [7.5; 10; 0; 0]);
%!test check (@(t, y) [y(2); 1e4 * max(-y(1), 0)], 3, [1; -1], [2 - pi / 100; 1]);

## Kinetics: two substrates that run out, repeated doses, and a tank that
## overflows.
%!test check (@(t, y) [-2; 2] * sqrt (y(1)), 3, [4; 0], [0; 4]);
%!test check (@(t, y) [-1; 1] * y(1) / (1e-6 + y(1)), 10, [3; 0], [0; 3]);
%!test
%! dose = 100 * (exp (-0.99) - exp (-1));
%! check (@(t, y) 100 * (mod (t, 1) < 0.01) - y, 20, 0, dose * sum (exp (-(0:19))));
%!test check (@(t, y) [(y(1) < 2) - 0.25; y(1) >= 2], 10, [0.5; 0], [2; 6]);

## Circuits: a peak detector, and a coil on a pulse-width modulator.
%!test check (@(t, v) 10 * max (min (t, 2) - v, 0), 4, 0, 2 - 0.1 * exp (-20));
%!test
%! pulse = exp (-0.07) - exp (-0.1);
%! check (@(t, i) (mod (t, 0.1) < 0.03) - i, 5, 0, pulse * sum (exp (-(0:49) / 10)));
