## Bad input, failing solves, and the process around the solver.

%!shared decay
%! decay = @(t, y) -y;

%!function expect_error (id, pattern, varargin)
%!  try
%!    [~, ~] = madg_solve (varargin{:});
%!  catch failure
%!    assert (failure.identifier, id);
%!    assert (! isempty (regexp (failure.message, pattern)), failure.message);
%!    return;
%!  end_try_catch
%!  error ("no error with <%s>", pattern);
%!endfunction

%!function dy = fails_late (t, y)
%!  if (t > 0.5)
%!    error ("mine:late", "my own words");
%!  endif
%!  dy = -y;
%!endfunction

%!test
%! bad = @(varargin) expect_error ("madg:invalid-input", varargin{:});
%! for f = {1, {}, "", "no_such_function", "f", ["ab"; "cd"], struct()}
%!   bad ("^madg_solve: F ", f{1}, [0, 1], 1);
%! endfor
%! for tspan = {[], 1, [1, 1], [0, 2, 1], [0, 0, 1], [0, NaN], [-Inf, 0], ...
%!              [0, Inf], [0, Inf, Inf], [0, 1i], "ab", {0, 1}, eye(2)}
%!   bad ("^madg_solve: TSPAN ", decay, tspan{1}, 1);
%! endfor
%! for y0 = {[], zeros(1, 0), NaN, [1, Inf], "a", {1}, eye(2), ones(1, 1, 2)}
%!   bad ("^madg_solve: Y0 ", decay, [0, 1], y0{1});
%! endfor
%! bad ("F takes 1 arg", @(y) -y, [0, 1], 1);
%! bad ("options go in a struct", decay, [0, 1], 1, "RelTol", 1e-3);
%! bad ("OPTS", decay, [0, 1], 1, struct ("RelTol", {1, 2}));

%!test  # every option that is read refuses values that fit none
%! table = __madg__ ("option_table");
%! ## The first release took any value for Vectorized.
%! for name = setdiff (table(! strcmp (table(:,3), "not used"), 1), "Vectorized")'
%!   for value = {{1}, struct(), ones(3, 1, 3), "no such\0word"}
%!     expect_error ("madg:invalid-option", ['"' name{1} '" must be'],
%!                   decay, [0, 1], [1, 2], struct (name{1}, value));
%!   endfor
%! endfor

%!test
%! for option = {"RelTol", 0; "RelTol", [1, 1]; "RelTol", NaN; "AbsTol", -1;
%!               "AbsTol", [1, 1, 1]; "Degree", 1.5; "Degree", 26;
%!               "FixedStep", Inf; "MaxStep", -1; "Threshold", 1; "Refine", 0;
%!               "FixedStep", [1, 1e-300]; "MaxStep", 1e-17;
%!               "OutputSel", 3; "NonNegative", 0; "StepGroups", 1;
%!               "Mass", 1; "Mass", [1, NaN; 0, 1]; "JPattern", eye(3);
%!               "Method", {"cG", "dG", "cG"}; "Method", {"cG", 1}}'
%!   expect_error ("madg:invalid-option", ['"' option{1} '"'], decay, [0, 1],
%!                 [1, 2], struct (option{1}, option(2)));
%! endfor
%! expect_error ("madg:invalid-option", "at least 1", decay, [0, 1], 1,
%!               struct ("Method", "cG", "Degree", 0));

%!test
%! for slip = {"Reltoll", "RelTol"; "abs_tol", "AbsTol"; "event", "Events";
%!             "MaxStepSize", "MaxStep"; "Jac", "Jacobian"; "rtol", "RelTol"}'
%!   expect_error ("madg:unknown-option", ['did you mean "' slip{2}], decay,
%!                 [0, 1], 1, struct (slip{1}, 1));
%! endfor

%!test
%! for trace = {"auto", "off"}
%!   opts = struct ("Trace", trace);
%!   expect_error ("madg:invalid-result", "1x1 double", @(t, y) 1, [0, 1], [1, 2], opts);
%!   expect_error ("madg:invalid-result", "length 2, but at t = ",
%!                 @(t, y) y(1:end-(t > 0.5)), [0, 1], [1, 2], opts);
%!   expect_error ("madg:not-finite", "component 2", @(t, y) y ./ y, [0, 1], [1, 0], opts);
%!   expect_error ("mine:late", "^my own words$", @fails_late, [0, 1], 1, opts);
%! endfor
%! expect_error ("madg:not-traceable", "cannot be traced", @(t, y) quadgk (@(x) x - y, 0, 1),
%!               [0, 1], 1, struct ("Trace", "on"));

%!test  # blow-up and NaN give a warning and the solution so far
%! for trace = {"auto", "off"}
%!   opts = madg_set ("Trace", trace{1}, "RelTol", 1e-6);
%!   evalc ("sol = madg_solve (@(t, y) [-y(1); y(2)^2], [0, 2], [1, 1], opts);");
%!   assert (regexp (lastwarn (), 'stopped at t = (0\.9999|1).*component 2', "once") > 0);
%!   assert (nthargout (2, @lastwarn), ["madg:" sol.termination]);
%!   assert (madg_eval (sol, 0.5), [exp(-0.5); 2], 1e-4);
%!   f = @(t, y) [1; 1 + 0 / (t < 1.5)];
%!   evalc ("[t, y] = madg_solve (f, 0:3, [0, 0], opts);");
%!   assert (regexp (lastwarn (), 'stopped at t = 1\.[45].*component 2', "once") > 0);
%!   assert ([t, y], [0, 0, 0; 1, 1, 1], 1e-12);
%! endfor

%!test  # a solve inside f, and one inside Events
%! inner = @(t) madg_solve (@(s, x) -x, [0, 1 + t], 1, odeset ("RelTol", 1e-8)).y(end);
%! opts = madg_set ("RelTol", 1e-6, "Events", @(t, y) deal (inner (t) - exp (-1.5), 0, 0));
%! sol = madg_solve (@(t, y) inner (t), [0, 1], 0, opts);
%! assert ([sol.y(end), sol.xe], [exp(-1) - exp(-2), 0.5], 1e-4);

%!test
%! expect_error ("madg:out-of-memory", "MaxMemory", decay, linspace (0, 1, 1e6),
%!               ones (1e6, 1));
%! for cap = 2 .^ (0:2:16)
%!   expect_error ("madg:out-of-memory", "MaxMemory", decay, [0, 1], ones (5000, 1),
%!                 struct ("MaxMemory", cap));
%! endfor

## A Jacobian that is too large to hold is done without, or named as the cause.
%!test
%! f = @(t, y) 1e4 * (mean (y) - y) - y;
%! y0 = linspace (0, 1, 12000)';
%! opts = madg_set ("Iteration", "newton", "MultiAdaptive", "on");
%! [~, y] = madg_solve (f, [0, 0.5, 1], y0, opts);
%! assert (y(end,:), repmat (0.5 / e, 1, 12000), 1e-4);
%! expect_error ("madg:out-of-memory", "Jacobian of F is too large", f, [0, 1], y0,
%!               madg_set (opts, "FixedStep", 0.1));

%!testif ; isunix () && ! ismac ()
%! [status, said] = in_new_octave (strjoin ({
%!   "try"
%!   "  sol = madg_solve (@(t, y) cos (t) - y, [0, 1e6], ones (1e4, 1));"
%!   "catch failure"
%!   "  disp (failure.identifier);"
%!   "end"
%!   "printf ('%g\\n', madg_solve (@(t, y) 2, [0, 1], 0).y(end));"}, "\n"), "ulimit -v 1000000;");
%! assert (status, 0);
%! assert (strncmp (said, "madg:out-of-memory\n2\n", 21), said);

## Ctrl-C ends solves that would run for days.  The cleanup solves again.
%!testif ; isunix ()
%! for trace = {"on", "off"}
%!   [~, said] = in_new_octave (strjoin ({
%!     ["opts = madg_set ('Trace', '" trace{1} "');"]
%!     "unwind_protect"
%!     "  system (sprintf ('sleep 1; kill -INT %d', getpid ()), false, 'async');"
%!     "  [t, y] = madg_solve (@(t, y) [y(2); -y(1)], [0, 1, 1e12], [0, 1], opts);"
%!     "unwind_protect_cleanup"
%!     "  printf ('after %g\\n', madg_solve (@(t, y) 2, [0, 1], 0).y(end));"
%!     "end_unwind_protect"}, "\n"), "ulimit -t 60;");
%!   assert (index (said, "after 2") > 0, said);
%! endfor

%!test
%! [status, said] = in_new_octave (strjoin ({
%!   "sol = madg_solve (@(t, y) -sum (y), [0, 1], 1);"
%!   "[t, y] = madg_solve (@(t, y) numel (evalc ('clear -f')) - y, [0, 1], 1);"
%!   "save kept.txt sol; clear all; load kept.txt; delete kept.txt"
%!   "global kept; kept = sol = madg_extend (sol, 2);"
%!   "printf ('%.2f\\n', sol.y(end));"
%!   "rmpath (fileparts (which ('__madg__'))); clear -f; copy = sol;"}, "\n"));
%! assert (status == 0 && strncmp (said, "0.14\n", 5), said);

%!function mixed_solves (count)
%!  stop = madg_set ("Events", @(t, y) deal (y - 0.9, 1, 0));
%!  plain = struct ("Trace", "off", "MaxStep", 1);
%!  calls = {{@(t, y) -y, [0, 1], 1}, {@(t, y) -y, [0, 0.5, 1], [1, 2]}, ...
%!           {@(t, y) -1e5 * (y - 1), [0, 1], 1.001}, {@(t, y) -y, [0, 9], 1, stop}, ...
%!           {@(t, y) -y, [0, 0.01], 1, plain}, {@(t, y) y ^ 2, [0, 2], 1}, ...
%!           {@fails_late, [0, 1], 1}, {@(t, y) NaN, [0, 1], 1}, ...
%!           {@(t, y) -y, [0, 1], 1, struct("MaxMemory", 5000)}, ...
%!           {@(t, y) -y, [0, 1], 1, struct("Degree", 99)}};
%!  for k = 1:count
%!    try
%!      sol = madg_solve (calls{1 + mod (k, 10)}{:});
%!    end_try_catch
%!  endfor
%!endfunction

%!testif ; isfile ("/proc/self/statm")
%! warning ("off", "all", "local");
%! pages = @() sscanf (fileread ("/proc/self/statm"), "%d")(2);
%! mixed_solves (500);
%! before = pages ();
%! mixed_solves (10000);
%! assert (pages () - before < 100);

%!testif ; ! isempty (pkg ("list", "parallel"))
%! pkg load parallel
%! solve = @(a) madg_solve (@(t, y) -a * sum (y), [0, 1], 1, odeset ("RelTol", 1e-8));
%! sols = parcellfun (2, solve, {1, 2, 3}, "UniformOutput", false, "VerboseLevel", 0);
%! parcellfun_set_nproc (0);
%! assert (cellfun (@(sol) madg_eval (madg_extend (sol, 2), 1.5), sols),
%!         exp (-1.5 * (1:3)), 1e-5);
%! assert (sols{1}.stats.traced);

%!test  # quad keeps its function, and so the sol, until after Octave has ended
%! for trace = {"on", "off"}
%!   [status, said] = in_new_octave (strjoin ({
%!     ["sol = madg_solve (@(t, y) -y, [0, 1], 1, struct ('Trace', '" trace{1} "'));"]
%!     "printf ('%.2f\\n', quad (@(t) madg_eval (sol, t), 0, 1));"}, "\n"));
%!   assert (status == 0 && strncmp (said, "0.63\n", 5), said);
%! endfor
