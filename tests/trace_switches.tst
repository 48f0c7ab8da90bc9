## Jumps and kinks in f are locked, located and crossed.

%!function r = frozen (f, t, y)
%!  r = __madg__ ("trace", f, t, y, struct ("frozen", true));
%!  r.least = cellfun (@(m) min ([m; Inf]), r.margins);
%!endfunction

%!function sol = solved (f, T, y0, tol = 1e-9)
%!  sol = madg_solve (f, [0, T], y0, odeset ("RelTol", tol, "AbsTol", tol));
%!endfunction

%!function dy = drains (t, h)
%!  dy = 0;
%!  if (h > 0)
%!    dy = -sqrt (h);
%!  endif
%!endfunction

%!function dy = pulse (t, y)
%!  dy = 0;
%!  if (t >= 0.5 && t < 0.50001)
%!    dy = 1e5;
%!  endif
%!endfunction

%!function dy = thresholds (t, y, checks)
%!  dy = ones (size (y));
%!  for k = 1:numel (y)
%!    if (y(k) > 1)
%!      dy(k) = y(k);
%!    endif
%!    if (checks && y(k) > 1)
%!      isreal (y(k));
%!    endif
%!  endfor
%!endfunction

%!function y = clipped (y)
%!  y(y < 0) = 0;
%!endfunction

## A locked branch goes on smoothly, and its margin is negative where it is
## wrong, equality included.
%!test
%! r = frozen (@(t, y) abs (y), [0, 0, 0], [2, 0, -3]);
%! assert ({r.f, [r.J{:}], r.least}, {[2, 0, -3], sparse([1, 1, 1]), [2, 0, -3]});
%!test
%! r = frozen (@(t, y) t > 0, [0, realmin, -1], [0, 0, 0]);
%! assert ({r.f, r.least < 0}, {[0, 0, 0], [false, true, false]});
%! r = frozen (@(t, y) t > 0, [1, 0], [0, 0]);
%! assert ({r.f, r.least < 0}, {[1, 1], [false, true]});
%!test
%! r = frozen (@(t, y) mod (t, 2), [2, 3.9, 4, 1.9], zeros (1, 4));
%! assert (r.f, [0, 1.9, 2, -0.1], 1e-15);
%! assert (r.least < 0, logical ([0, 0, 1, 1]));
%!test
%! r = frozen (@(t, y) interp1 (0:2, [0, 1, 5], y), [0, 0], [0.5, 1.5]);
%! assert ({r.f, r.least < 0}, {[0.5, 1.5], [false, true]});
%!test
%! r = frozen (@(t, y) atan2 (y, -1), [0, 0], [0.1, -0.1]);
%! assert (r.f, pi - atan ([0.1, -0.1]), 1e-15);
%! assert (r.least < 0, [false, true]);

## Outside the domain of a locked branch, the true value is given.
%!assert (frozen (@(t, y) sqrt (max (y, 0)), [0, 0], [4, -1]).f, [2, 0])
%!assert (frozen (@drains, [0, 0], [4, -1]).f, [-2, 0])
%!assert (frozen (@(t, y) real (sqrt (y)), [0, 0], [4, -1]).f, [2, 0])
%!assert (frozen (@(t, y) log (y), [0, 0], [1, -1]).f, [0, NaN])

## Any number of kinks are switches, and masks are not guards.
%!test
%! y = cos ((1:200)' * (1:3));
%! r = __madg__ ("trace", @(t, y) clipped (y) + abs (y) + (t > 1), [0, 0, 0], y);
%! assert ({r.f, r.revision}, {max(y, 0) + abs(y), 0});
%! assert (numel (r.margins{1}) > 200);

## A branch that has been seen needs no new trace, however often it returns.
%!test
%! r = __madg__ ("trace", @drains, 1:1000, (-1) .^ (1:1000));
%! assert ({r.note, r.revision}, {"", 999});

%!test
%! r = __madg__ ("trace", @(t, y) [2 * y(2); t], 0, [1; 1]);
%! assert ({r.linear, r.autonomous, full(r.reads)}, {true, false, [0, 1; 0, 0]});
%! r = __madg__ ("trace", @(t, y) y * (t > 1), 0, 1);
%! assert ({r.linear, r.autonomous}, {false, false});
%! r = __madg__ ("trace", @drains, 0, -1);
%! assert ({r.linear, r.autonomous}, {false, true});

## Whole solves, against closed forms.
%!assert (solved (@pulse, 1, 0, 1e-3).y(end), 1, 1e-9)
%!assert (solved (@(t, y) 1e5 * (abs (t - 0.3) < 5e-6), 1, 0, 1e-3).y(end), 1, 1e-9)
%!assert (solved (@(t, y) abs (sin (t)), 10 * pi, 0).y(end), 20, 1e-7)
%!assert (solved (@(t, y) mod (t, 0.1) < 0.03, 10, 0).y(end), 3, 1e-10)
%!assert (solved (@(t, y) max (1, y), 2, 0).y(end), e, 1e-8)
%!assert (solved (@(t, y) t > 0, 1, 0).y(end), 1, 1e-12)
%!test
%! sol = solved (@drains, 3, 1);
%! assert (sol.stats.traced);
%! assert (madg_eval (sol, [1, 3]), [0.25, 0], 1e-7);
%!test
%! x = 0:1e-3:10;
%! v = exp (-(20 * (x - 7)) .^ 2 / 4);
%! sol = solved (@(t, y) interp1 (x, v, t), 10, 0, 1e-5);
%! assert (sol.y(end), trapz (x, v), 1e-4);
%! assert (sol.stats.nsteps < 1000);

## An if for each component that cannot be merged: traced while that is cheap,
## and right always.
%!test
%! for n = [10, 300]
%!   for checks = [false, true]
%!     y0 = (1:n)' / (n + 1);
%!     sol = solved (@(t, y) thresholds (t, y, checks), 1, y0, 1e-6);
%!     assert (sol.stats.traced, n == 10 || ! checks);
%!     assert (sol.y(:,end), exp (y0), 1e-4);
%!   endfor
%! endfor

## Switches that are noise, or too fine to matter, are given up.
%!function dy = iterates (t, y)
%!  x = y;
%!  while (abs (x^3 - y) > 1e-12)
%!    x -= (x^3 - y) / (3 * x^2);
%!  endwhile
%!  dy = x^3;
%!endfunction
%!test
%! sol = solved (@iterates, 1, 2);
%! assert (sol.y(end), 2 * e, 1e-7);
%! assert (sol.stats.nsteps < 300);
%!test
%! sol = solved (@(t, y) -floor (1e9 * y) / 1e9, 1, 1, 1e-6);
%! assert ({sol.x(end), sol.y(end)}, {1, 1 / e}, 1e-5);

## A mask that is written twice is still one mask, and a check of all components
## needs no new trace.
%!function dy = checked (t, y)
%!  dy = zeros (size (y));
%!  dy(y > 0.1 & y < 0.9) = y(y > 0.1 & y < 0.9) .^ 2;
%!  dy(! (y > 0)) = -y(! (y > 0));
%!  assert (! any (isnan (y)) && all (isfinite (dy)) && all (y > -2));
%!endfunction
%!test
%! y = cos ((1:3000)' * (1:3));
%! r = __madg__ ("trace", @checked, [0, 0, 0], y);
%! assert (r.f, (y > 0.1 & y < 0.9) .* y .^ 2 - min (y, 0));
%! assert (r.revision, 0);
%! assert (all ([r.margins{:}](:) >= 0));

## A value equals its limited copy exactly where no limit acts.
%!test
%! y = [-2; -1; -0.5; 0; 0.5; 1; 2];
%! for g = {@(y) y == min(max(y, -1), 1), @(y) max(0, y) == y, @(y) min(y, 0) != 0, ...
%!          @(y) max(min(1, y), -1) == -1, @(y) min(max(y, -1), 1) == 1, ...
%!          @(y) max(y, 0) + flipud(y) == y, @(y) max(y, flipud(y)) == y}
%!   sol = madg_solve (@(t, z) [0 * y; g{1}(z(1:7))], [0, 1], [y; 0 * y],
%!                     madg_set ("Trace", "on"));
%!   assert (sol.y(8:end,end), double (g{1} (y)), 1e-12);
%! endfor
