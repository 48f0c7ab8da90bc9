## Crowds of switches, which are left to error control where that is far cheaper.

## The end of a solve that returns arrays, its steps, and the switches that it
## did not locate.
%!function [y, steps, left] = as_arrays (f, span, y0, varargin)
%!  opts = madg_set ("Stats", "on", varargin{:});
%!  said = evalc ("[~, y] = madg_solve (f, span, y0, opts);");
%!  y = y(end,:)';
%!  steps = str2double (regexp (said, '\d+', "match", "once"));
%!  left = str2double (regexp (said, '(\d+) switches left', "tokens", "once"));
%!endfunction

## Each threshold that is passed speeds all components up a little.
%!shared n, c, rising, T
%! n = 400;
%! c = 1 + (1:n)' / n;
%! rising = @(t, y) (1 + 10 * mean (y > c)) * ones (n, 1);
%! T = sum (1 ./ (n + 10 * (0:n-1))) + 1 / 11;
%!test
%! [y, steps, left] = as_arrays (rising, [0, T], ones (n, 1));
%! assert (y, 3 * ones (n, 1), -2e-3);
%! assert ({steps < n / 5, left}, {true, n});
%! [y, steps] = as_arrays (rising, [T, 0], 3 * ones (n, 1));
%! assert (y, ones (n, 1), 6e-3);
%! assert (steps < n / 5);

## They are located where the tolerance asks for more steps than that takes.
%!test
%! [y, ~, left] = as_arrays (rising, [0, T], ones (n, 1), "RelTol", 1e-9,
%!                           "AbsTol", 1e-9);
%! assert ({y, left}, {3 * ones(n, 1), 0}, 1e-9);

## A sol keeps every jump for the dual.  A shift of the start moves the end by the
## ratio of the rates.
%!test
%! sol = madg_solve (rising, [0, T], ones (n, 1));
%! assert ({sol.y(:,end), sol.stats.nunlocated}, {3 * ones(n, 1), 0}, 1e-9);
%! dual = madg_dual (sol, struct ("Goal", eye (n, 1)));
%! assert (sum (madg_eval (dual, 0)), 11, 1e-2);

## Switches of another form stay located: a block with dry friction still
## sticks, and a narrow window in the state and a pulse in t are not missed.
%!test
%! block = @(x, v) 200 * [v; -x - 0.3 * sign(v)];
%! window = @(y) 1e6 * (y > 2.5 & y < 2.5 + 11e-6);
%! pulse = @(t) 1e6 * (t > 0.2 & t < 0.2 + 1e-6);
%! f = @(t, y) [rising(t, y(1:n)); block(y(n+1), y(n+2)); window(y(1)); pulse(t)];
%! [y, ~, left] = as_arrays (f, [0, T], [ones(n, 1); 2; 0; 0; 0]);
%! assert (y(n+1:end), [-0.2; 0; 1; 1], 1e-3);
%! assert (left, n);

## Windows that are each too faint to matter add up all the same.
%!test
%! f = @(t, y) [1; mean(y(1) > c & y(1) < c + 0.3 / n)];
%! y = as_arrays (f, [0, 1.1], [1; 0.01]);
%! assert (y(2), 0.01 + 0.3 / n, 2e-5);

## Kinks in t, in rows that are coupled.  The mean of y has a closed form.
%!test
%! phase = pi * (1:n)' / n;
%! f = @(t, y) abs (sin (t - phase)) - mean (y);
%! sol = madg_solve (f, [0, 4 * pi], zeros (n, 1));
%! assert (mean (sol.y(:,end)), 2 / pi * (1 - exp (-4 * pi)), 1e-3);
%! assert ({sol.stats.nsteps < n / 2, sol.stats.nunlocated}, {true, n});
%! assert (sol.y(:,end) - mean (sol.y(:,end)), zeros (n, 1), 2e-2);

## A table that each row reads at a time of its own.  It is nearly straight for
## long, and every row must still meet the one spike at its end.
%!test
%! times = (0:100)';
%! values = 1 + 1e-2 * (-1) .^ times + 50 * (times == 90);
%! shift = mod ((1:n)' * 0.618034, 1);
%! f = @(t, y) [interp1(times, values, t + shift) + 1e-9 * y(end); mean(y(1:n))];
%! for steps = {"auto", "on"}
%!   sol = madg_solve (f, [0, 98], [100 * ones(n, 1); 0],
%!                     madg_set ("MultiAdaptive", steps{1}));
%!   assert (sol.y(1:n,end), 248 * ones (n, 1), -1e-2);
%!   assert ({sol.stats.nsteps < 1000, sol.stats.nunlocated}, {true, n});
%! endfor

## Stocks that run out and fill again are all located, and do not flicker at
## zero.  Each is its free course less the lowest that this has been below zero.
%!test
%! phase = 9 * (1:200)' / 200;
%! f = @(t, y) 0.6 * sin (t + phase) - 0.3 + 1e-9 * mean (y);
%! free = @(t) 0.6 * (cos (phase) - cos (t + phase)) - 0.3 * t;
%! right = free (10) - min (free (0:1e-3:10), [], 2);
%! y0 = zeros (200, 1);
%! [y, ~, left] = as_arrays (f, [0, 10], y0, "NonNegative", 1:200);
%! sol = madg_solve (f, [0, 10], y0, odeset ("NonNegative", 1:200));
%! assert ([y, sol.y(:,end)], [right, right], 1e-5);
%! assert ([left, sol.stats.nunlocated, sol.stats.nchattering], [0, 0, 0]);

## Random networks of rough units, with every kind of stepping, against Euler's
## method in small steps.
%!function [f, y0, opts] = random_network (seed)
%!  rand ("state", seed);
%!  randn ("state", seed);
%!  n = randi ([66, 130]);
%!  ramp = -9:0.25:9;
%!  laws = {@(u) u > 0, @(u) max(u, 0), @abs, @(u) floor(4 * u) / 4, ...
%!          @(u) interp1(ramp, sin(ramp), u), @(u) (abs(u) < 0.3) .* u};
%!  g = laws{randi(numel (laws))};
%!  A = {circshift(speye(n), 1), sprandn(n, n, 3 / n)}{randi(2)};
%!  L = 0.3 * spdiags (ones (n, 1) * [1, -2, 1], -1:1, n, n) - speye (n);
%!  phase = 9 * (1:n)' / n;
%!  gain = 0.2 * 10 ^ -rand ();
%!  f = {@(t, y) L * y + gain * A * g(y) + sin(t + phase),
%!       @(t, y) L * y + gain * g(A * y + sin(t + phase) / 2) + cos(t) / 3}{randi(2)};
%!  y0 = abs (randn (n, 1)) * (rand () < 0.7);
%!  opts = madg_set ("MultiAdaptive", {"auto", "on", "off"}{randi(3)},
%!                   "NonNegative", 1:n * (rand () < 0.5));
%!endfunction
%!test
%! for seed = 1:8
%!   [f, y0, opts] = random_network (seed);
%!   right = y0;
%!   for t = (0.5:1000) * 4e-3
%!     right += 4e-3 * f (t, right);
%!     right(opts.NonNegative) = max (right(opts.NonNegative), 0);
%!   endfor
%!   [~, y] = madg_solve (f, [0, 2, 4], y0, opts);
%!   sol = madg_solve (f, [0, 4], y0, opts);
%!   assert ([y(end,:)', sol.y(:,end)], [right, right], 2e-2);
%! endfor

## In a network the readers of a few switches border on all other rows, and steps
## of their own cost more than steps of all.  The reference goes from one
## threshold to the next, as each unit only rises.
%!test
%! n = 400;
%! for links = [4, 10]
%!   rand ("seed", links);
%!   W = 1.2 / links * (sprand (n, n, links / n) != 0);
%!   [levels, y0] = deal (rand (n, 1), rand (n, 1) / 3);
%!   [y, on, left] = deal (y0, y0 > levels, 2);
%!   while (left > 0)
%!     rest = 0.4 + W * on;
%!     due = log ((rest - y) ./ max (rest - levels, 0));
%!     [step, k] = min ([merge(on, Inf, due); left]);
%!     y = rest + (y - rest) * exp (-step);
%!     on |= (1:n)' == k;
%!     left -= step;
%!   endwhile
%!   solve = @(way) madg_solve (@(t, y) 0.4 + W * (y > levels) - y, [0, 2], y0,
%!                              madg_set ("RelTol", 1e-6, "MultiAdaptive", way));
%!   sol = solve ("auto");
%!   assert (sol.y(:,end), y, 1e-5);
%!   assert (sol.stats.nfevals < 1.3 * solve ("off").stats.nfevals);
%! endfor
