## The forms of call, argument and output that ode45 scripts use.

%!shared tight, decay, swing
%! tight = madg_set ("RelTol", 1e-9, "AbsTol", 1e-11);
%! decay = @(t, y) -y;
%! swing = @(t, y) [y(2); -y(1)];

%!function dy = only_inside (t, y, a, b)
%!  assert (t >= min (a, b) && t <= max (a, b));
%!  dy = -y;
%!endfunction

%!function stop = keep (t, y, flag, limit = Inf)
%!  global seen
%!  seen(end+1,:) = {t, y, flag};
%!  stop = isempty (flag) && t >= limit;
%!endfunction

## Types of arguments
%!test
%! for convert = {@single, @int8, @uint16, @sparse, @logical}
%!   [t, y] = madg_solve (decay, int32 ([0, 2]), convert{1} ([1, 0, 1]), tight);
%!   assert (y, exp (-t) * [1, 0, 1], 1e-8);
%!   assert (! issparse (y));
%! endfor

%!test
%! for trace = {"auto", "off"}
%!   opts = struct ("trace", trace);
%!   for f = {@(t, y) [1, 1], @(t, y) [true; true], @(t, y) int8([1; 1]), ...
%!            @(t, y) sparse([1; 1]), @(t, y) single([1; 1])}
%!     assert (madg_solve (f{1}, [0, 2], [0, 1], opts).y(:,end), [2; 3], 1e-12);
%!   endfor
%! endfor

%!assert (madg_solve ("plus", [0, 1], 0, tight).y(end), e - 2, 1e-8)

## Parameters reach every function, with options, with [] and with neither.
%!test
%! f = @(t, y, a, b) -a * b.rate * y;
%! for rest = {{tight}, {[]}, {}}
%!   sol = madg_solve (f, [0, 1], 1, rest{1}{:}, 2, struct ("rate", 0.5));
%!   assert (sol.y(end), exp (-1), 1e-3);
%! endfor
%! opts = madg_set (tight, "Trace", "off", "Iteration", "newton",
%!                  "Jacobian", @(t, y, a) -a,
%!                  "Events", @(t, y, a) deal (y - 1 / a, true, 0));
%! assert (madg_solve (@(t, y, a) -a * y, [0, 9], 1, opts, 2).xe,
%!         log (2) / 2, 1e-8);

## Time
%!test
%! [t, y] = madg_solve (decay, [0, 1, 1, 2, 2], 1, tight);
%! assert ([t, y], [0, 1, 1, 2, 2; exp(-[0, 1, 1, 2, 2])]', 1e-8);

%!test
%! [t, y] = madg_solve (swing, 3:-0.25:-2, [sin(3), cos(3)], tight);
%! assert (t, (3:-0.25:-2)');
%! assert (y, [sin(t), cos(t)], 1e-8);

%!test
%! for span = {[0, 1e-3], [1, 0.3], [1e6, 1e6 + 0.1]}
%!   sol = madg_solve (@only_inside, span{1}, 1, struct ("Trace", "off"),
%!                     span{1}(1), span{1}(2));
%!   assert (sol.x([1, end]), span{1});
%! endfor

## Complex states
%!test
%! for trace = {"on", "off"}
%!   opts = madg_set (tight, "Trace", trace{1});
%!   [t, y] = madg_solve (@(t, y) [1i; -2i] .* y, [0, 3], [1; 1i], opts);
%!   assert (y, exp (t * [1i, -2i]) .* [1, 1i], 1e-8);
%!   sol = madg_solve (@(t, y) 1i * conj (y), [0, 1], 1, opts);
%!   [y, yp] = madg_eval (sol, 0.3);
%!   assert ([y, yp], [cosh(0.3) + 1i * sinh(0.3), sinh(0.3) + 1i * cosh(0.3)],
%!           1e-6);
%!   assert (size (sol.stats.steps), [1, 1]);
%! endfor

%!test  # real at the start only
%! lastwarn ("");
%! [t, y] = madg_solve (@(t, y) 1i * t * y, [0, 2], 1, tight);
%! assert (y, exp (0.5i * t .^ 2), 1e-7);
%! [t, y] = madg_solve (@(t, y) sqrt (1 - t), [0, 1.5, 2], 0, tight);
%! assert (y(end), 2 / 3 + 2i / 3, 1e-6);
%! assert (lastwarn (), "");

%!test  # a trial step outside the domain does not make it complex
%! for trace = {"on", "off"}
%!   opts = madg_set ("InitialStep", 1.9, "MaxStep", 2, "Trace", trace{1});
%!   sol = madg_solve (@(t, y) -sqrt (y), [0, 1.9], 1, opts);
%!   assert (! sol.elements.complex);
%!   assert (sol.y(end), 0.05 ^ 2, 1e-4);
%! endfor

%!test  # nor does coming to rest on its edge: two tanks drain
%! for trace = {"auto", "off"}
%!   f = @(t, y) [-sqrt(y(1)); -sqrt(y(2)); -1];
%!   opts = madg_set ("RelTol", 1e-6, "Trace", trace{1});
%!   [t, y] = madg_solve (f, [0, 6], [1, 4, 3], opts);
%!   assert (isreal (y) && t(end) == 6);
%!   assert (y, [max([1, 2] - t / 2, 0) .^ 2, 3 - t], 1e-5);
%!   sol = madg_extend (madg_solve (f, [0, 3], [1, 4, 3], opts), 6);
%!   assert (sol.y(:,end), [0; 0; -3], 1e-5);
%!   assert (sol.stats.nsteps < 500);
%! endfor

## NonNegative
%!test
%! for trace = {"on", "off"}
%!   opts = madg_set (tight, "NonNegative", 1, "Trace", trace{1});
%!   f = @(t, y) [t - 2; -1];
%!   exact = @(t) (t < 1) .* (t .^ 2 / 2 - 2 * t + 1.5) + (t > 2) .* (t - 2) .^ 2 / 2;
%!   [t, y] = madg_solve (f, [0, 4], [1.5; 0], opts);
%!   assert (y, [exact(t), -t], 1e-6);
%!   assert (all (y(:,1) >= 0));
%!   sol = madg_solve (@(t, y) -sqrt (y), [0, 4], 1, opts);
%!   t = 0:0.01:4;
%!   assert (madg_eval (sol, t), max (1 - t / 2, 0) .^ 2, 1e-6);
%!   assert (all (madg_eval (sol, t) >= 0));
%! endfor

%!test  # a slope that is noise around zero is no switch while the value is not
%! p = madg_problem ("rober");
%! sol = madg_solve (p.f, p.tspan, p.y0, madg_set ("NonNegative", 1:3, "AbsTol", 1e-16));
%! assert (sol.y(:,end), p.yref(:), -1e-2);
%! assert (sol.stats.traced && sol.stats.nswitches < 10);

## Output times
%!test  # lines through the output look like the fastest component
%! rate = [60; ones(30, 1)];
%! f = @(t, y) rate .* cos (rate * t);
%! fine = linspace (0, 5, 5000)';
%! for steps = {"on", "off"}
%!   for tolerance = [1e-3, 1e-10]
%!     [t, y] = madg_solve (f, [0, 5], 0 * rate,
%!                          madg_set ("MultiAdaptive", steps{1},
%!                                    "RelTol", tolerance));
%!     assert (all (diff (t) > 0));
%!     assert (interp1 (t, y(:,1), fine), sin (60 * fine), 0.02);
%!   endfor
%! endfor

%!test
%! opts = madg_set ("FixedStep", 0.25, "Refine", 5);
%! [t, y] = madg_solve (decay, [0, 1], 1, opts);
%! assert (t, (0:0.05:1)', 4 * eps);

%!test  # a large output is thinned to fit
%! rate = [2000; ones(999, 1)];
%! opts = madg_set ("MultiAdaptive", "on", "MaxMemory", 3e7);
%! [t, y] = madg_solve (@(t, y) rate .* cos (rate * t), [0, 2], 0 * rate, opts);
%! assert (numel (y) * 8 < 1e7);
%! assert (y, sin (t * rate'), 0.02);

%!test  # a grid does not keep the solution
%! f = @(t, y) cos (100 * t) - y;
%! opts = madg_set ("MaxStep", 1e-3, "MaxMemory", 4e6);
%! [t, y] = madg_solve (f, [0, 1, 2], zeros (500, 1), opts);
%! assert (y(:,7), (cos (100 * t) + 100 * sin (100 * t) - exp (-t)) / 10001, 1e-6);
%! fail ("sol = madg_solve (f, [0, 2], zeros (500, 1), opts)", "MaxMemory");

## OutputFcn
%!test
%! global seen
%! for span = {[0, 2], 0:0.5:2}
%!   seen = cell (0, 3);
%!   opts = madg_set ("OutputFcn", @keep, "OutputSel", 2);
%!   [t, y] = madg_solve (swing, span{1}, [0, 1], opts);
%!   assert (seen(1,:), {span{1}', 1, "init"});
%!   assert (seen(end,:), {[], [], "done"});
%!   assert (cell2mat (seen(2:end-1,1:2)), [t(2:end), y(2:end,2)]);
%! endfor
%! clear -global seen

%!test
%! global seen
%! seen = cell (0, 3);
%! opts = madg_set (tight, "OutputFcn", @(t, y, flag) keep (t, y, flag, 1));
%! sol = madg_solve (decay, [0, Inf], 1, opts);
%! assert (sol.termination, "output");
%! assert (sol.x(end), seen{end-1,1});
%! assert (sol.y(end), exp (-sol.x(end)), 1e-8);
%! [t, y] = madg_solve (decay, 0:0.25:5, 1, opts);
%! assert (t, (0:0.25:1)');
%! clear -global seen

%!test
%! unwind_protect
%!   madg_solve (swing, [0, 3], [0, 1]);
%!   curves = findobj (gca (), "type", "line");
%!   assert (numel (curves), 2);
%!   assert (get (curves(2), "ydata"), sin (get (curves(2), "xdata")), 1e-2);
%!   close all;
%!   sol = madg_solve (@(t, y, a) -a * y, 0:2, 1,
%!                     odeset ("OutputFcn", @odeplot), 1);
%!   assert (get (findobj (gca (), "type", "line"), "ydata"), exp (-(0:2)), 1e-3);
%! unwind_protect_cleanup
%!   close all;
%! end_unwind_protect

## Threads change no bit.
%!test
%! rate = linspace (1, 3, 20000)';
%! solve = @(count) madg_solve (@(t, y) -rate .* y .^ 2, [0, 1], 1 + 0 * rate,
%!                              madg_set ("Threads", count)).y;
%! y = solve (1);
%! assert (y(:,end), 1 ./ (1 + rate), 1e-3);
%! assert (isequal (solve (2), solve (3), solve (1e6), y));

## A plain call skips the m-files that any "Stats" option goes through.
%!function [results, said] = both_forms (varargin)
%!  said = evalc ("sol = madg_solve (varargin{:}); [t, y] = madg_solve (varargin{:});");
%!  said = regexp (said, "warning: madg_solve.*?\n", "match");
%!  results = {sol.x, sol.y, sol.elements, sol.stats, sol.message, t, y};
%!endfunction

%!test
%! constrained = struct ("Mass", diag ([1, 0]));
%! cases = {
%!   swing,                              [0, 1], struct(),    0
%!   @(t, y) y ^ 2,                      1,      struct(),    2  # blows up
%!   @(t, y) -sqrt (y),                  0.25,   struct(),    0  # meets an edge
%!   @(t, y) [-y(2); y(2) - y(1)^2],     [1, 1], constrained, 0
%!   @(t, y) [-y(2); y(2) - y(1)^2],     [1, 3], constrained, 2  # inconsistent
%!   @(t, y) [y(2); y(2) - y(1)^2],      [1, 3], constrained, 4  # and blows up
%!   @(t, y) [y(2); y(1) - sin(t)],      [0, 1], constrained, 0  # index 2
%! };
%! for c = cases'
%!   [f, y0, opts, warnings] = c{:};
%!   [plain, said] = both_forms (f, [0, 2], y0, opts);
%!   assert (numel (said), warnings);
%!   [long, said_too] = both_forms (f, [0, 2], y0, setfield (opts, "Stats", "off"));
%!   assert ({plain, said}, {long, said_too});
%! endfor

## Statistics
%!test
%! said = evalc ("sol = madg_solve (swing, [0, 3], [0, 1], odeset ('Stats', 'on'));");
%! stats = sol.stats;
%! assert (stats.nsteps, numel (sol.x) - 1);
%! assert (stats.nelements, sum (sol.elements.count));
%! assert (stats.nelements, sum (stats.steps));
%! assert (stats.traced && isempty (stats.note));
%! assert (index (said, stats.method) && index (said, "traced, and run"));
%! assert (evalc ("sol = madg_solve (swing, [0, 3], [0, 1]);"), "");

%!test
%! said = evalc ("sol = madg_solve (decay, [0, 3], 1, struct ('Progress', 'on'));");
%! assert (regexp (said, '% done, about \d+ s left\r +\r$', "once") > 0);

## Every option of odeset is known, and the hints change nothing.
%!test
%! hints = odeset ("BDF", "on", "InitialSlope", 7, "JConstant", "on",
%!                 "MaxOrder", 2, "MvPattern", sparse (1), "Vectorized", "on",
%!                 "MassSingular", "no", "MStateDependence", "strong");
%! assert (madg_solve (decay, [0, 1], 1, hints).y, madg_solve (decay, [0, 1], 1).y);

%!test
%! page = fileread (fullfile (getenv ("MADG_ROOT"), "doc", "options.md"));
%! for name = fieldnames (madg_set ())'
%!   assert (index (page, ["`" name{1} "`"]) > 0, name{1});
%! endfor
