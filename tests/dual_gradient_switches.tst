## madg_gradient across switches, against closed forms.

## The gradient, the warning and the number of solves that it took.
%!function [g, said, solves] = gradient_of (f, tspan, y0, p, varargin)
%!  opts = madg_set (varargin{:}, "Stats", "on");
%!  lastwarn ("");
%!  evalc ("[~, dp, dy0] = counted (f, tspan, y0, opts, p);");
%!  [g, said, solves] = deal ([dp(:); dy0], lastwarn (), counted ());
%!endfunction

%!function varargout = counted (varargin)
%!  if (nargin > 0)
%!    profile clear;
%!    profile on;
%!    [varargout{1:nargout}] = madg_gradient (varargin{:});
%!    profile off;
%!  else
%!    calls = profile ("info").FunctionTable;
%!    varargout = {calls(strcmp ({calls.FunctionName}, "madg_gradient")).NumCalls};
%!  endif
%!endfunction

## Right by the dual alone: in silence, and without differences.
%!function check (right, varargin)
%!  [g, said, solves] = gradient_of (varargin{:});
%!  assert (g(1:numel (right)), right(:), 1e-6 * max (norm (right, Inf), 1));
%!  assert ({said, solves}, {"", 1});
%!endfunction

%!function check_kink (name, varargin)
%!  [~, said] = gradient_of (varargin{:});
%!  assert (any (regexp (said, [name, ".* from (a switch|the switches) of F"])),
%!          "%s: the warning is '%s'", func2str (varargin{1}), said);
%!endfunction

%!function d = two_ifs (t, y, p)
%!  d = [0; -y(2)];
%!  if (t > p(1))
%!    d(1) = 1;
%!  endif
%!  if (t > p(2))
%!    d += [2; 1];
%!  endif
%!endfunction

%!function d = nested_ifs (t, y, p)
%!  d = 0;
%!  if (t > p(1))
%!    if (t > p(2))
%!      d = 1;
%!    endif
%!  endif
%!endfunction

## Component i reaches c(i) p(2) at the time c(i) p(2) / p(1).
%!test
%! for c = {(1:65)' / 65, (1:400)' / 400, ones(200, 1), ceil((1:90)' / 9) / 10}
%!   [c, n] = deal (c{1}, numel (c{1}));
%!   check ([2 * n + sum(c); -sum(c); 2 * ones(n, 1)],
%!          @(t, y, p) p(1) + (y > c * p(2)), [0, 2], zeros (n, 1), [1; 1],
%!          "Goal", ones (n, 1));
%! endfor

## Two thousand switchings of one relay: y' is 1 for the share p of each period.
%!test
%! check (1000, @(t, y, p) mod (t, 1) < p, [0, 1000], 0, 0.3, "Goal", 1);

## Independent switches at one instant: in t, in y, in both, and by if.
%!test
%! for T = [3, -1]
%!   sense = sign (T);
%!   check (-sense * [1; 2], @(t, y, p) sense * (t - p) > 0, [1 - 2 * sense, T], [0; 0],
%!          [1; 1], "Goal", sense * [1; 2] * sense * sense);
%! endfor
%! check ([-1; -2; 2; 4], @(t, y, p) 1 + (y > p), [0, 3], [0; 0], [1; 1], "Goal", [1; 2]);
%! check ([-1; -2; 2; 2; 1], @(t, y, p) [1 + (y(1) > p(1)); t > p(2); t > 1], [0, 3],
%!        [0; 0; 0], [1; 1], "Goal", [1; 2; 1]);
%! check ([-1; -2 - exp(-2)], @two_ifs, [0, 3], [0; 0], [1; 1], "Goal", [1; 1]);

## Jumps that cancel, and normals that depend on each other.
%!test
%! check ([-1; 1], @(t, y, p) (t > p(1)) - (t > p(2)), [0, 3], 0, [1; 1], "Goal", 1);
%! check ([-3; -4], @(t, y, p) [1, 2, 4] * (t > [p; mean(p)]), [0, 3], 0, [1; 1],
%!        "Goal", 1);

## Switches that share a function move as one, whatever f makes of them.
%!test
%! check ([-3; 4], @(t, y, p) 1 + (y > p) * (2 * y >= 2 * p) * (2 + sign (y - p)), [0, 2],
%!        0, 1, "Goal", 1);
%! check (-1, @(t, y, p) nested_ifs (t, y, [p, p]), [0, 3], 0, 1, "Goal", 1);
%! check (-1, @(t, y, p) (t > p) + 2 > 2.5, [0, 3], 0, 1, "Goal", 1);

## A pulse far shorter than the tolerance is still two switches.
%!test
%! check ([-1e9; 1e9], @(t, y, p) 1e9 * (t > p(1)) * (t < p(2)), [0, 2], 0, [1; 1 + 1e-9],
%!        "Goal", 1);

## Two blocks stick at one instant, each after v^2 / (2 p).
%!test
%! check ([-1/2; -1; 1; 2; 1; 2], @(t, y, p) [y(3:4); -p .* sign(y(3:4))], [0, 2],
%!        [0; 0; 1; 1], [1; 1], "Goal", [1; 2; 0; 0]);

## The order matters: directly, through a nested test, through the slope, for
## one order of three only, and where the solve sets them apart by its errors.
%!test
%! for f = {@(t, y, p) (t > p(1)) * (t > p(2)), @(t, y, p) (t > p(1)) * (t < p(2)), ...
%!          @nested_ifs, @(t, y, p) 1 + (t > p(1)) + (y > p(2)), ...
%!          @(t, y, p) (t > p(1)) * (t < p(2)) * (t < p(3)), ...
%!          @(t, y, p) (t > p(1) + 1e-10) * (t > p(2))}
%!   check_kink ("kink or a jump in P", f{1}, [0, 3], 0, [1; 1; 1], "Goal", 1);
%! endfor

## A switch at the start, at the end or at a goal time makes a kink if it moves.
%!test
%! f = @(t, y, p) 1 + (t > p);
%! check_kink ('P\(1\)', f, [0, 1], 0, 0, "Goal", 1);
%! check_kink ('P\(1\)', f, [0, 1], 0, 1, "Goal", 1);
%! check_kink ('P\(1\)', f, [0, 2], 0, 1, "Goal", 1, "GoalTimes", [1, 2]);
%! f = @(t, y, p) p + (y > 1);
%! check_kink ('Y0\(1\)', f, [0, 1], 1, 1, "Goal", 1);
%! check_kink ('P\(1\)', f, [0, 1], 0, 1, "Goal", 1);
%! check_kink ('P\(1\)', f, [0, 2], 0, 1, "Goal", 1, "GoalTimes", 1);

## It makes none if it is fixed, or the goal does not read what it changes.
%!test
%! check ([7; 3], @(t, y, p) p * ((t > 0) + (t > 1) + (t >= 2)) + p * (t > 0), [0, 2], 0, 1,
%!        "Goal", 1, "GoalTimes", 0:2);
%! check ([-1; 0; 2; 0], @(t, y, p) [t > p(1); t > p(2)], [0, 2], [0; 0], [1.5; 1],
%!        "Goal", [1; 0], "GoalTimes", [1, 2]);
%! check ([0; 1], @(t, y, p) t > p, [0, 1], 0, 0, "Goal", 1, "GoalTimes", 0);

## Only a derivative that is asked for can be missing.
%!test
%! lastwarn ("");
%! [~, dp] = madg_gradient (@(t, y, p) p + (y > 1), [0, 2], 1, struct ("Goal", 1), 1);
%! assert ({dp, lastwarn()}, {2, ""}, 1e-7);

## A solution that rests on a switch, or may fall to either side of one.
%!test
%! check_kink ("kink", @(t, y, p) abs (p) - y, [0, 1], 1, 0, "Goal", 1);
%! check_kink ("kink", @(t, y, p) floor (p) - y, [0, 1], 1, 2, "Goal", 1);
%! check_kink ("kink", @(t, y, p) p * (2 * (y >= 0) - 1), [0, 1], 0, 1, "Goal", 1);

## An event on the surface of a jump comes before it.
%!test
%! [g, said] = gradient_of (@(t, y, p) [p + 5 * (y(1) >= 1); 1], [0, 3], [0; 0], 2,
%!                          "Goal", [0; 1], "Events", @(t, y, p) deal (y(1) - 1, 1, 0));
%! assert ({g, said}, {[-1/4; -1/2; 1], ""}, 1e-6);

## The goal reads an algebraic variable at the start.
%!test
%! opts = {"Mass", [1, 0; 0, 0], "GoalTimes", [0, 1], "Goal", [0; 1]};
%! check ([2; 0; 0], @(t, y, p) [y(2) - y(1); y(2) - p], [0, 1], [1; 0.3], 0.3, opts{:});
%! for solver = {"direct", "engine"}
%!   check ([1 + exp(-2); 2 + 2 * exp(-2); 0] - [2 * exp(-2); 0; 0],
%!          @(t, y, p) [-y(2); y(2) - p * y(1)], [0, 1], [1; 2], 2, opts{:},
%!          "DualSolver", solver{1});
%! endfor

## A constraint jumps at a moving time, and f is not linear in its variable.
%!test
%! check (-8, @(t, y, p) [y(2)^2; y(2) - 1 - 2 * (t > p)], [0, 2], [0; 1], 1,
%!        "Mass", [1, 0; 0, 0], "Goal", [1; 0]);

## Random linear systems y' = A y + B (C y + s t > p), where some switches share
## a time or a function.  Between switches the solution is an exponential.
%!function value = by_exponentials (A, B, C, s, x, T)
%!  [n, m] = size (B);
%!  [z, p] = deal ([x(m+1:end); 0; 1], x(1:m));
%!  G = [C, s, -p];
%!  on = G * z > 0;
%!  while (z(n+1) < T - 1e-13)
%!    F = [A, zeros(n, 1), B * on; zeros(1, n + 1), 1; zeros(1, n + 2)];
%!    h = min (0.02, T - z(n+1));
%!    E = expm (h * F);
%!    while (z(n+1) + h < T && isequal (G * E * z > 0, on))
%!      z = E * z;
%!    endwhile
%!    ## A Taylor series is exact over so short a step.
%!    h = min (h, T - z(n+1));
%!    series = z;
%!    for k = 1:12
%!      series(:,k+1) = F * series(:,k) / k;
%!    endfor
%!    crossed = find ((G * series * h .^ (0:12)' > 0) != on);
%!    times = h + 0 * crossed;
%!    for pass = 1:6 * ! isempty (crossed)
%!      terms = (G * series)(crossed,:) .* times .^ (0:12);
%!      times -= times .* sum (terms, 2) ./ (terms * (0:12)' + realmin);
%!    endfor
%!    step = min ([times; h]);
%!    z = series * step .^ (0:12)';
%!    on(crossed(times <= step + 1e-13)) = ! on(crossed(times <= step + 1e-13));
%!  endwhile
%!  value = sum (z(1:n));
%!endfunction

%!test
%! for seed = 1:max (5, str2double (getenv ("MADG_SEEDS")))
%!   randn ("state", seed);
%!   [n, m, T] = deal (4, 6, 3);
%!   A = randn (n) / 2;
%!   A -= A' + eye (n) / 4;
%!   ## The switches read two components and drive the others, so none slides.
%!   B = [zeros(2, m); randn(2, m)];
%!   C = [randn(m, 2), zeros(m, 2)];
%!   [s, p, y0] = deal (zeros (m, 1), randn (m, 1) / 4, randn (n, 1));
%!   [C(2,:), p(2)] = deal (2 * C(1,:), 2 * p(1));
%!   [C(3:4,:), s(3:4), p(3:4)] = deal (0, 1, 1.5 + tanh (p(3)));
%!   s(5) = randn () / 2;
%!   x = [p; y0];
%!   right = zeros (size (x));
%!   for k = 1:numel (x)
%!     d = 1e-6 * ((1:numel (x))' == k);
%!     right(k) = (by_exponentials (A, B, C, s, x + d, T)
%!                 - by_exponentials (A, B, C, s, x - d, T)) / 2e-6;
%!   endfor
%!   [g, said, solves] = gradient_of (@(t, y, p) A * y + B * (C * y + s * t > p), [0, T],
%!                                    y0, p, "Goal", ones (n, 1), "DualSolver",
%!                                    merge (mod (seed, 2), "direct", "engine"));
%!   assert ({seed, said, solves}, {seed, "", 1});
%!   assert ([seed; g], [seed; right], 1e-4 * norm (right, Inf));
%! endfor
