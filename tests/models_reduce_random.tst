## Model reduction of random two-scale systems, against runs that resolve every
## vibration.  MADG_SEEDS sets more seeds.

## Two slow components and up to two oscillators, with a few of these features:
## damping, a frequency that follows t or the state, a gate in t or in the state,
## a pulse, a kink in the vibration, and nonlinear springs and dampers.
%!function [f, y0, features] = random_system (seed)
%!  rand ("state", seed);
%!  randn ("state", seed);
%!  m = randi (2);
%!  features = find (rand (1, 11) < [0.6, 0.3, 0.12, 0.3, 0.25, 0.2, 0.2, 0.2, 0.08, 0.2, 0.4]);
%!  has = @(k) any (features == k);
%!  w = 10 ^ (3.2 + rand () / 2) * [1; 1.3 + rand()](1:m);
%!  c = has (1) * 10 .^ (3.5 * rand (m, 1) .^ 2 - 1);
%!  A = randn (2) / 2 - eye (2) / 2;
%!  [B, L, at, level] = deal (randn (2, m), randn (2, m), 0.5 + 1.5 * rand (1, 3), randn () / 4);
%!  tuning = @(t, z) 1 + has (2) * sin (t) / 4 + has (3) * tanh (z(1)) / 4;
%!  gain = @(t, z) (1 + has (11) * cos (2 * z(2)) / 2);
%!  if (has (4))
%!    gain = @(t, z) gain (t, z) + 2 * (t > at(1) & t < at(1) + 0.1);
%!  endif
%!  if (has (5))
%!    gain = @(t, z) gain (t, z) + [0; 1] * (z(1) > level);
%!  endif
%!  if (has (6))
%!    gain = @(t, z) gain (t, z) + 5 * exp (-(50 * (t - at(2)))^2);
%!  endif
%!  drive = merge (has (7), {@abs}, {@(x) x .^ 2}){1};
%!  brake = @(t, v) (c + has (9) * v .^ 2) .* v;
%!  if (has (10))
%!    brake = @(t, v) brake (t, v) + 3 * (t > at(3) & t < at(3) + 0.2) * v;
%!  endif
%!  spring = @(x) x + has (8) * x .^ 3 / 4;
%!  rates = @(t, z, x, v) [A * z + gain(t, z) .* (B * drive (x)) + L * x; w .* v
%!                         -tuning(t, z)^2 * w .* spring(x) - brake(t, v)];
%!  f = @(t, y) rates (t, y(1:2), y(2 + (1:m)), y(2 + m + (1:m)));
%!  y0 = randn (2 + 2 * m, 1) .* [0.5; 0.5; 0.7 * ones(2 * m, 1)];
%!endfunction

%!test
%! seeds = 1:max (4, str2double (getenv ("MADG_SEEDS")));
%! quiet = 0;
%! for seed = seeds
%!   [f, y0, features] = random_system (seed);
%!   lastwarn ("");
%!   evalc ("[~, y, model] = madg_reduce (f, [0, 3], y0);");
%!   if (! isempty (lastwarn ()))
%!     continue;
%!   endif
%!   quiet++;
%!   ## The mean of the resolved run, by a kernel that keeps cubics.
%!   r = linspace (-1, 1, 1001)';
%!   kernel = cos (pi * r / 2) .^ 12;
%!   kernel .*= (kernel' * r .^ 4) - (kernel' * r .^ 2) * r .^ 2;
%!   [~, resolved] = madg_solve (f, [0; 3 + r * model.window * 0.75], y0,
%!                               madg_set ("RelTol", 1e-8, "AbsTol", 1e-9));
%!   err = abs (y(end,1:2) - kernel' * resolved(2:end,1:2) / sum (kernel))';
%!   assert (all (err < 3 * model.error(1:2) + 1e-6) && norm (err) < 0.02 * max (abs (y(:))),
%!           "seed %d, features %s: the error is %s, and model.error %s", seed,
%!           mat2str (features), mat2str (err, 2), mat2str (model.error(1:2), 2));
%! endfor
%! assert (quiet >= numel (seeds) / 2);
