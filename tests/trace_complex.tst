## Values that are complex in f on their way to a real result.

## The rows of the tape that is recorded at Y0, at Y with no check against F.
%!function r = unchecked (f, y0, y)
%!  r = __madg__ ("trace", f, [0, 0], [y0, y], struct ("frozen", true));
%!  assert (r.note, "");
%!endfunction

%!function d = branching (x)
%!  if (sqrt (x) > 0.5)
%!    d = 1;
%!  else
%!    d = 0;
%!  endif
%!endfunction

%!test
%! f = @(t, y) min (real (sqrt (0.9 + sin (t))), 1);
%! kinks = [asin(0.1), pi - asin(0.1), pi + asin(0.9), 2 * pi - asin(0.9), ...
%!          2 * pi + asin(0.1)];
%! sol = madg_solve (f, [0, 7], 0, madg_set ("GlobalTol", 1e-6));
%! assert (sol.y(end), quadgk (@(t) f (t, 0), 0, 7, "Waypoints", kinks,
%!                             "AbsTol", 1e-7), 1e-5);

%!test  # each root or logarithm, through all that could swallow its NaN
%! roots = {"sqrt (y)", "y ^ 0.3", "y ^ 2.5", "y ^ (t + 0.7)", "log (y)", ...
%!          "log10 (y)", "log1p (y - 1)", "asin (1 - y)", "acos (y - 1)", ...
%!          "acosh (1 + y)", "atanh (1 - y)", "gammaln (y)"};
%! uses = {"min (real (Z), 5)", "max (real (Z), -5)", "min (abs (Z), 9)", ...
%!         "max (imag (Z), -9)", "double (abs (Z) < 9)", "double (Z > -0.1)", ...
%!         "sign (real (Z) + 9)", "floor (real (Z) + 9)", "double (isnan (Z))", ...
%!         "double (isfinite (Z))", "double (Z == Z)", "merge (abs (Z) < 9, 1, 2)", ...
%!         "interp1 ([-9, 9], [1, 2], real (Z), 'linear', 7)", "0 * Z + y", ...
%!         "lookup ([-9, 9], real (Z))", "(y > 0) * Z", "double (any (real (Z) > -9))", ...
%!         "norm ([Z; 0.1], Inf)", "mod (real (Z), 20)", "max ([real(Z), -5, -6])", ...
%!         "Z ^ 0", "double (logical (Z - Z))", "merge (y > -5, abs (Z), 0)"};
%! for root = roots
%!   for use = uses
%!     text = strrep (use{1}, "Z", ["(", root{1}, ")"]);
%!     f = str2func (["@(t, y) ", text]);
%!     ## A locked branch is continued, so only these two values can be right.
%!     r = unchecked (f, 0.6, -0.4);
%!     locked = any (r.margins{2} < 0) && strncmp (root{1}, "gammaln", 7);
%!     assert (abs (r.f(2) - f (0, -0.4)) < 1e-12 || locked, text);
%!   endfor
%! endfor

%!test  # a result that is complex itself has no value
%! assert (unchecked (@(t, y) max (sqrt (y), 0.1), 1, -4).f(2), NaN);
%! assert (unchecked (@(t, y) gammaln (y), 1, -0.5).f(2), NaN);

%!test  # the derivatives are those of f too
%! r = unchecked (@(t, y) [min(abs (sqrt (y(1))) * y(2), 9); y(1)], [1; 1], [-4; 3]);
%! assert (full (r.J{2}), [-3 / 4, 2; 1, 0], 1e-6);

%!test  # a true NaN is ignored by max and fails a comparison, with no call of f
%! f = @(t, y) [max(sqrt (y(1)) * (y(2) / y(2)), 7); sqrt(y(1) * (y(2) / y(2))) < 9];
%! sol = madg_solve (@(t, y) [f(t, [1 + t; y(3)]); 0], [0, 1], [0; 0; 0],
%!                   madg_set ("Trace", "on"));
%! assert (sol.y(:,end), [7; 0; 0], 1e-12);

%!test  # a root in a branch that is not taken needs no call either
%! f = @(t, y) merge (cos (t) > 0, min (sqrt (cos (t)), 2) ^ 2, 0);
%! sol = madg_solve (f, [0, 20], 0, madg_set ("Trace", "on"));
%! assert (sol.y(end), 6 + sin (20), 1e-2);

%!test  # Octave orders complex numbers by size, also in a branch
%! sol = madg_solve (@(t, y) branching (t ^ 2 - 6 * t + 8.5), [0, 6], 0,
%!                   madg_set ("RelTol", 1e-6, "MaxStep", 0.1));
%! assert (sol.y(end), 6 - 2 * (sqrt (0.75) - 0.5), 1e-3);
%! assert (sol.stats.note(1:33), "f orders or rounds complex values");

## A real f that goes by way of complex values, from the start or from later on.
## By Cardano's formula it is the largest root x of x^3 - 3 x = 2 t.
%!test
%! root = @(t) real ((t + sqrt (t^2 - 1))^(1/3) + (t - sqrt (t^2 - 1))^(1/3));
%! area = @(x) 3 / 8 * x^4 - 3 / 4 * x^2;
%! for span = {[0, 9], [9, 0]}
%!   sol = madg_solve (@(t, y) root (t), span{1}, 0, odeset ("RelTol", 1e-8));
%!   assert (sol.stats.traced);
%!   assert (abs (sol.y(end)), area (3) - area (sqrt (3)), 1e-5);
%! endfor
