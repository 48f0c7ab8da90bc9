## madg_sweep, against closed forms and lsode.

%!function opts = tight (varargin)
%!  opts = madg_set ("RelTol", 1e-8, "AbsTol", 1e-10, varargin{:});
%!endfunction

## A sweep in which every member comes from the one trace.
%!function [Y, info] = traced (varargin)
%!  [~, Y, info] = madg_sweep (varargin{:});
%!  assert (info.note, "");
%!  assert (all (info.traced) && ! any (info.failed));
%!  Y = squeeze (Y);
%!endfunction

## The profiler counts calls without giving the function a side effect.
%!function calls = calls_of (name, varargin)
%!  profile clear;
%!  profile on;
%!  unwind_protect
%!    traced (varargin{:});
%!  unwind_protect_cleanup
%!    profile off;
%!  end_unwind_protect
%!  table = profile ("info").FunctionTable;
%!  calls = sum ([table(strcmp ({table.FunctionName}, name)).NumCalls]);
%!endfunction

%!function dy = epidemic (t, y, p)
%!  dy = [-p(1) * y(1) * y(2); p(1) * y(1) * y(2) - p(2) * y(2); p(2) * y(2)];
%!endfunction

%!shared decay, t
%! decay = @(t, y, p) -p * y;
%! t = (0:0.5:2)';

%!test  # shapes
%! assert (traced (decay, t, 2, tight (), 1:3), 2 * exp (-t * (1:3)), 1e-7);
%! assert (traced (decay, t, 1:3, tight (), 2), exp (-2 * t) * (1:3), 1e-7);
%! assert (traced (decay, t, [1; 2], tight (), 2), exp (-2 * t) * [1, 2], 1e-7);
%! assert (traced (decay, -t, 1:2, tight (), int8 (1:2)),
%!         exp (t * (1:2)) .* (1:2), -1e-7);
%! [ends, Y] = madg_sweep (decay, [0, 2], eye (2), tight (), [1, 2]);
%! assert (ends, [0; 2]);
%! assert (Y, cat (3, [1, 0; exp(-2), 0], [0, 1; 0, exp(-4)]), 1e-7);
%! assert (traced (decay, [0, 1, 1, 2, 2], 1, tight (), 1),
%!         exp (-[0; 1; 1; 2; 2]), 1e-7);

%!test  # no parameter
%! expected = exp (-t) * (1:3);
%! assert (traced (@(t, y) -y, t, 1:3), expected, 1e-3);
%! assert (traced (@(t, y) -y, t, 1:3, [], []), expected, 1e-3);
%! assert (traced (@(t, y, p) numel (p) - y, t, 1:3, [], []), expected, 1e-3);

%!test  # as accurate as madg_solve, whether or not members share the lanes
%! rand ("seed", 1);
%! driven = @(t, y, p) [y(2); p(1) * cos(p(2) * t) - y(2) / 5 - y(1) - y(1)^3];
%! for model = {@epidemic, 0:16:160, [0.99; 0.01; 0], [0.5; 0.2];
%!              @epidemic, 0:50:500, [1; 1e-9; 0], [0.5; 0.1];
%!              driven, 0:2:20, [1; 0], [1; 2]}'
%!   [f, times, y0, top] = model{:};
%!   P = top .* (0.3 + 0.7 * rand (2, 12));
%!   exact = traced (f, times, y0, tight ("RelTol", 1e-11, "AbsTol", 1e-18), P);
%!   first = struct ("f", @(t, y) f (t, y, P(:,1)), "tspan", times([1, end]),
%!                   "y0", y0);
%!   assert (exact(end,:,1)', by_lsode (first, 1e-11, 1e-18), 1e-7);
%!   for tolerance = [1e-3, 1e-6, 1e-9]
%!     opts = madg_set ("RelTol", tolerance, "AbsTol", tolerance / 1000);
%!     alone = exact;
%!     for k = 1:12
%!       [~, alone(:,:,k)] = madg_solve (f, times, y0, opts, P(:,k));
%!     endfor
%!     errors = @(Y) median (max (max (abs (Y - exact))));
%!     assert (errors (traced (f, times, y0, opts, P)) < 3 * errors (alone));
%!   endfor
%! endfor

%!test  # the calls of f do not grow with the members
%! P = [linspace(0.1, 0.5, 5000); 0.1(ones (1, 5000))];
%! y0 = [0.99; 0.01; 0];
%! assert (calls_of ("epidemic", @epidemic, [0, 100], y0, [], P) < 50);

%!test  # the result depends on neither the threads nor the other members
%! mu = logspace (-1, 3, 60);
%! for f = {@(t, y, mu) [y(2); mu * (1 - y(1)^2) * y(2) - y(1)],
%!          @(t, y, mu) [y(2); -sign(y(2)) / mu - y(1)]}'
%!   [Y, info] = traced (f{1}, 0:10, [2; 0], madg_set ("Threads", 1), mu);
%!   [again, more] = traced (f{1}, 0:10, [2; 0], madg_set ("Threads", 3), mu);
%!   assert (again, Y);
%!   assert (more, info);
%!   assert (traced (f{1}, 0:10, [2; 0], [], mu(end:-7:1)), Y(:,:,end:-7:1));
%! endfor

%!test  # stiff members among others
%! rates = logspace (0, 9, 19);
%! [Y, info] = traced (@(t, y, p) p * (cos (t) - y) - sin (t), t, 1, tight (),
%!                     rates);
%! assert (Y, repmat (cos (t), 1, 19), 1e-6);
%! assert (max (info.nsteps) < 100);

%!test  # a pole, a narrow pulse and the edge of a domain
%! Y = traced (@(t, y, c) 1e3 * exp (-(1e3 * (t - c))^2), [0, 10], 0, [], 1:9);
%! assert (Y(2,:), sqrt (pi) * ones (1, 9), 1e-2);
%! Y = traced (@(t, y, p) -p * sqrt (y), t, 1, tight (), [0.5, 1.5, 3]);
%! assert (Y, max (1 - t * [0.5, 1.5, 3] / 2, 0) .^ 2, 1e-6);
%! warning ("off", "madg:members-failed", "local");
%! [~, ~, info] = madg_sweep (@(t, y, c) 0.1 / (c - y(2)) * [1; 0] + [0; 1],
%!                            [0, 2], [1; 0], [], [0.77, 5]);
%! assert (info.reached, [0.77, 2], 1e-6);

%!test  # forcings that are odd about the middle of a round step
%! w = 2 * pi * [0.8, 1, 2];
%! times = (0:0.1:100)';
%! Y = traced (@(t, y, w) sin (w * t), times, 1, [], w);
%! assert (max (abs (Y - 1 - (1 - cos (times * w)) ./ w)(:)) < 1e-2);

%!function dy = by_cases (t, y, p)
%!  rates = [1, 2, 3];
%!  dy = 0;
%!  for k = 1:p(2)
%!    dy += rates(p(1));
%!  endfor
%!  if (p(3) > 0 && t > p(3))
%!    dy = -dy;
%!  elseif (p(3) == 0)
%!    dy = 0;
%!  endif
%!endfunction

%!test  # parameters as a subscript, a loop bound and in conditions
%! [index, bound, turn] = ndgrid (1:3, 0:2, [-1, 0, linspace(0.1, 1.9, 100)]);
%! P = [index(:), bound(:), turn(:)]';
%! rise = merge (P(3,:) < 0, 2, 2 * P(3,:) - 2) .* (P(3,:) != 0);
%! Y = traced (@by_cases, [0, 2], 0, [], P);
%! assert (Y(2,:), P(1,:) .* P(2,:) .* rise, 1e-9);
%! assert (calls_of ("by_cases", @by_cases, [0, 2], 0, [], P) < 200);

%!test  # a parameter that needs a trace for each value, more than are kept
%! p = linspace (0, 2, 80);
%! assert (traced (@(t, y, p) besselj (0, p), t, 0, [], p), t * besselj (0, p),
%!         1e-12);

%!test  # tables, of parameters too
%! P = [0, 1, 2; 2, 2, 0; 0, 1, 4];
%! Y = traced (@(t, y, p) interp1 (0:2, p, t), [0, 2], 0, tight (), P);
%! assert (Y(2,:), trapz (P), 1e-9);
%! Y = traced (@(t, y, p) interp1 (0:2, [0, 2, 1], p * t), [0, 1], 0, [], 1:2);
%! assert (Y(2,:), [1, 1.25], 1e-9);

%!test  # events of each member's own
%! g = @(t, y, p) deal ([y(1); y(2) + 1], [true; p > 3], -1);
%! fall = @(t, y, p) [y(2); -p];
%! [Y, info] = traced (fall, t, [1; 0], madg_set ("Events", g), [0.2, 2, 4]);
%! assert ([info.te, info.ie, info.ke], [0.5, 2, 2; 1, 1, 2; 0.25, 2, 3], 1e-9);
%! assert (info.ye, [0.75, -1; 0, -2; 0.875, -1], 1e-9);
%! assert (info.reached, [2, 1, 0.25], 1e-9);
%! assert (info.termination, {"tspan", "event", "event"});
%! assert (Y(:,1,3), [1; NaN(4, 1)]);
%! [~, called, more] = madg_sweep (fall, t, [1; 0],
%!                                 madg_set ("Events", g, "Trace", "off"),
%!                                 [0.2, 2, 4]);
%! assert (called(:,:,[1, 3]), Y(:,:,[1, 3]), 1e-9);
%! assert ([more.te, more.ye, more.ke], [info.te, info.ye, info.ke], 1e-9);
%! opts = madg_set ("Events", g, "Reduce", @(t, y, te, ye, ie, p) te(end) * p);
%! assert (traced (fall, [0, Inf], [1; 0], opts, [2, 4]), [2, 1], 1e-9);

%!test  # mass matrices
%! Y = traced (decay, t, 1, tight ("Mass", @(t, y, p) p^2), 1:3);
%! assert (Y, exp (-t ./ (1:3)), 1e-7);
%! Y = traced (decay, t, [1; 1], tight ("Mass", [2, 1; 1, 2]), 1:3);
%! assert (squeeze (Y(:,2,:)), exp (-t * (1:3) / 3), 1e-7);
%! [~, Y] = madg_sweep (@(t, y, p) [-y(2); y(2) - p * y(1)], t, [1, 1; 1, 2],
%!                      tight ("Mass", [1, 0; 0, 0]), 1:2);
%! assert (squeeze (Y(:,2,:)), exp (-t * (1:2)) .* (1:2), 1e-6);

%!test  # a system that needs the host's sparse LU
%! L = gallery ("poisson", 20);
%! mode = kron (sin (pi * (1:20)' / 21), sin (pi * (1:20)' / 21));
%! rate = 4 - 4 * cos (pi / 21);
%! opts = madg_set ("Iteration", "newton", "RelTol", 1e-6);
%! Y = traced (@(t, y, p) -p * (L * y), [0, 1], mode, opts, [10, 20, 30]);
%! assert (squeeze (Y(2,:,:)), mode * exp (-rate * [10, 20, 30]), 1e-5);

%!test  # NonNegative
%! Y = traced (@(t, y, p) -p, t, 1, madg_set ("NonNegative", 1), [0.25, 0.8]);
%! assert (Y, max (1 - t * [0.25, 0.8], 0), 1e-9);
%! assert (all (Y(:) >= 0));

%!test  # complex states, parameters and single members
%! assert (traced (decay, t, [1, 1i], tight (), 1), exp (-t) * [1, 1i], 1e-7);
%! assert (traced (decay, t, 1, tight (), [1, 1i]), exp (-t * [1, 1i]), 1e-7);
%! for p = {[4, -4], [-4, 4]}
%!   [~, Y] = madg_sweep (@(t, y, p) sqrt (p) * y, t, 1, tight (), p{1});
%!   assert (squeeze (Y), exp (t * sqrt (p{1})), -1e-6);
%!   [~, Y] = madg_sweep (@(t, y, p) abs (max (sqrt (p), 1)), t, 0, [], p{1});
%!   assert (squeeze (Y), [2 * t, 2 * t], 1e-9);
%! endfor

%!function dy = fussy (t, y, p)
%!  if (p == 3)
%!    error ("three is not allowed");
%!  endif
%!  dy = p * y^2;
%!endfunction

%!test  # members that fail, the first among them, and one warning
%! quiet = warning ("query", "quiet").state;
%! restore = onCleanup (@() warning (quiet, "quiet"));
%! warning ("off", "quiet");
%! for trace = {"auto", "off"}
%!   text = evalc (["[~, Y, info] = madg_sweep (@fussy, t, ", ...
%!                  "[1, 1, 1, 1, Inf], struct ('Trace', trace{1}, ", ...
%!                  "'RelTol', 1e-4), [NaN, -1, 0.8, 3, 1]);"]);
%!   assert (numel (strfind (text, "4 of 5 members failed")), 1);
%!   assert (isempty (strfind (text, "stopped at")));
%!   assert (info.failed, logical ([1, 0, 1, 1, 1]));
%!   assert (info.reached, [0, 2, 1.25, 0, 0], 1e-3);
%!   assert (squeeze (Y(2:end,1,:)),
%!           [NaN(4, 1), 1 ./ (1 + t(2:end)), [5 / 3; 5; NaN; NaN], NaN(4, 2)],
%!           -1e-2);
%!   assert (info.message{4}, "three is not allowed");
%!   assert (regexp (info.message{3}, "stopped at t = 1.2"));
%! endfor

%!test  # an f that cannot be traced, and parameters that cannot
%! [~, Y, info] = madg_sweep (@(t, y, p) -p * y + 0 * rand (), t, 1, [], 1:2);
%! assert (squeeze (Y), exp (-t * (1:2)), 1e-3);
%! assert (info.note, "f draws random numbers");
%! [~, Y] = madg_sweep (@(t, y, p) -p.rate * y, t, 1, [],
%!                      struct ("rate", {1, 2}));
%! assert (squeeze (Y), exp (-t * (1:2)), 1e-3);

## The tracer does not see this variable, as no traced value comes near it.
%!function yes = is_armed (arm)
%!  persistent armed = false;
%!  armed |= nargin > 0;
%!  yes = armed;
%!endfunction

%!test  # a trace that stops being right is found out
%! opts = madg_set ("Reduce", @(t, y, p) y(end) + 0 * is_armed (true));
%! times = linspace (0, 1, 2^18);
%! opts.Threads = 1;
%! [~, R, info] = madg_sweep (@(t, y, p) p * is_armed (), times, 0, opts, 1:5);
%! assert (R, 1:5, 1e-9);
%! assert (info.note, "f and its trace differ");

%!test  # reductions, over several batches and past a failure
%! p = linspace (0, 1, 40000);
%! p(end-1) = NaN;
%! warning ("off", "madg:members-failed", "local");
%! opts = madg_set ("Reduce", @(t, y, p) [y(end), p]);
%! [~, R, info] = madg_sweep (decay, [0, 1], 1, opts, p);
%! assert (max (abs (R - [exp(-p); p])(:)) < 1e-5 && nnz (isnan (R)) == 2);
%! assert (find (info.failed), 39999);
%! opts.Reduce = @(t, y) y(1) > 1;
%! assert (traced (decay, t, 1:2, opts, 1), [0, 1]);

%!test  # outputs and events over several batches
%! times = linspace (0, 1, 2^18);
%! opts = madg_set ("Events", @(t, y, p) deal (y - 0.5, 0, 0), "NonNegative", 1,
%!                  "Threads", 1);
%! [Y, info] = traced (@(t, y, p) -p, times, 1, opts, 1:5);
%! assert (Y(2^15,:), 1 - times(2^15) * (1:5), 1e-9);
%! assert ([info.ke, info.te], [1:5; 0.5 ./ (1:5)]', 1e-9);

%!test  # GlobalTol and estimates for each member
%! swing = @(t, y, w) w * [y(2); -y(1)];
%! w = 1:4;
%! exact = [sin(20 * w); cos(20 * w)];
%! for trace = {"auto", "off"}
%!   opts = madg_set ("GlobalTol", 1e-5, "Trace", trace{1});
%!   count = merge (strcmp (trace{1}, "auto"), 4, 1);
%!   [~, Y, info] = madg_sweep (swing, [0, 20], [0; 1], opts, w(1:count));
%!   errors = reshape (Y(2,:,:), 2, []) - exact(:,1:count);
%!   assert (all (vecnorm (errors) <= info.bound & info.bound <= 1e-5));
%!   assert (all (vecnorm (info.error - errors) < 0.1 * vecnorm (errors)));
%!   assert (all (info.reliable));
%! endfor
%! opts = madg_set ("Estimate", "on", "Goal", [1, 2]);
%! [Y, info] = traced (swing, [0, 20], [0; 1], opts, w);
%! assert (info.error, [1, 2] * (squeeze (Y(2,:,:)) - exact), -0.1);
%! opts.Goal = @(y, w) [y(1)^2; y(2)];
%! warning ("off", "madg:members-failed", "local");
%! [~, Y, info] = madg_sweep (swing, [0, 20], [0; 1], opts, [NaN, 2]);
%! errors = opts.Goal (Y(2,:,2)) - opts.Goal (exact(:,2));
%! assert (info.error, [NaN(2, 1), errors], -0.1);

%!warning <1 of 1 members gave a warning.*"GlobalTol" = 1e-20 was not met>
%! madg_sweep (decay, t, 1, madg_set ("GlobalTol", 1e-20), 1);

%!test
%! text = evalc ("madg_sweep (decay, t, 1, madg_set ('Progress', 'on'), 1:9);");
%! assert (regexp (text, "madg_sweep: \\d of 9 members"));

%!error <Y0 must be a numeric matrix> madg_sweep (decay, t, {1}, [], 1)
%!error <Y0 must be a numeric> madg_sweep (decay, t, ones (2, 2, 2), [], 1)
%!error <P must be a matrix> madg_sweep (decay, t, 1, [], "fast")
%!error <Y0 is 1x1 and P is 2x0> madg_sweep (decay, t, 1, [], zeros (2, 0))
%!error <OPTS must be one struct> madg_sweep (decay, t, 1, 1:3)
%!error <TSPAN must> madg_sweep (decay, [1, 1], 1, [], 1:3)
%!error <only with "Events"> madg_sweep (decay, [0, Inf], 1, [], 1:3)
%!error <F must be a function> madg_sweep (1, t, 1, [], 1:3)
%!error <as long as Y0> madg_sweep (@(t, y, p) [y; y], t, 1, [], 1:1e6)
%!error <the output needs 8e\+12 bytes>
%! madg_sweep (decay, linspace (0, 1, 1e6), 1, [], 1:1e6);
%!error <"StoreFile" is for one solve>
%! madg_sweep (decay, t, 1, madg_set ("StoreFile", "x"), 1);
%!error <cannot be traced>
%! madg_sweep (@(t, y, p) rand (), t, 1, madg_set ("Trace", "on"), 1);
%!error <each member as many numbers>
%! madg_sweep (decay, t, 1, madg_set ("Reduce", @(t, y, p) 1:p), 1:2);
%!error <three numeric arrays>
%! opts = madg_set ("Events", @(t, y, p) deal (y, "yes", 0));
%! madg_sweep (decay, t, 1, opts, 1:2);
