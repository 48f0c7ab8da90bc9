## What a tape cannot repeat must be noticed, and must do no harm.

%!function sol = solved (f, y0 = 1, T = 2)
%!  sol = madg_solve (f, [0, T], y0, odeset ("RelTol", 1e-9, "AbsTol", 1e-11));
%!endfunction

%!function falls_back (f, cause, expected = exp (-2))
%!  sol = solved (f);
%!  assert (! sol.stats.traced);
%!  assert (! isempty (strfind (sol.stats.note, cause)), sol.stats.note);
%!  assert (sol.y(end), expected, 1e-6);
%!endfunction

%!function dy = swallows (t, y)
%!  try
%!    dy = -y + 0 * qr (y);
%!  catch
%!    dy = -1;  # equal to the true value at the start
%!  end_try_catch
%!endfunction
%!test falls_back (@swallows, "qr");

%!function dy = swallows_own (t, y)
%!  try
%!    dy = -y + 0 * double (int8 (y));
%!  catch
%!    dy = -1;
%!  end_try_catch
%!endfunction
%!test falls_back (@swallows_own, "f ");

%!test falls_back (@(t, y) -y + (rand () > 2), "random");
%!test falls_back (@(t, y) -y + 0 * randi (3), "random");
%!test falls_back (@(t, y) -y + 0 * time (), "clock");
%!test falls_back (@(t, y) -y + 0 * double (single (1) * y), "single");
%!test falls_back (@(t, y) -y + 0 * double (int32 (1) + t), "int32");
%!test falls_back (@(t, y) -y + 0 * numel (0:t), "f ");
%!test falls_back (@(t, y) -y + 0 * numel (sprintf ("%g", y)), "sprintf");
%!test falls_back (@(t, y) -quadgk (@(x) y + 0 * x, 0, 1), "quadgk");

%!function dy = root_through_global (t, y)
%!  global TARGET
%!  TARGET = y;
%!  dy = -fzero (@gap_to_target, [-1, 2]);
%!endfunction
%!function gap = gap_to_target (x)
%!  global TARGET
%!  gap = x - TARGET;
%!endfunction
%!test
%! falls_back (@root_through_global, "fzero");
%! clear -global TARGET
%!test falls_back (@(t, y) -y + 0 * lsode (@(x, s) -x, y, [0, 1])(2), "lsode");

%!function dy = prints (t, y)
%!  if (t > 1)
%!    printf ("x");
%!  endif
%!  dy = -y;
%!endfunction
%!function dy = echoes (t, y)
%!  dy = -y
%!endfunction
%!assert (numel (evalc ("falls_back (@prints, 'prints')")) > 10)
%!assert (numel (evalc ("falls_back (@echoes, 'prints')")) > 100)

## A variable that each call overwrites before reading it is no memory, and is
## left as at the end of the solve.  But other functions may need it.
%!function dy = stores (t, y)
%!  global STORED
%!  STORED.last = y;
%!  dy = -STORED.rate * STORED.last;
%!endfunction
%!function [value, terminal, direction] = reads_stored (t, y)
%!  global STORED
%!  [value, terminal, direction] = deal (STORED.last - 0.5, true, 0);
%!endfunction
%!test
%! global STORED
%! STORED = struct ("rate", 1);
%! assert (solved (@stores).stats.traced);
%! assert (typeinfo (STORED.last), "scalar");
%! assert (STORED.last, exp (-2), 1e-8);
%! sol = madg_solve (@stores, [0, 2], 1, odeset ("Events", @reads_stored));
%! assert (! sol.stats.traced);
%! clear -global STORED

%!test
%! code = ["function sol = outer (), function dy = f (t, y), ", ...
%!         "theta = y; late = t > 1; if (t > 1), k = 2; else, k = 1; end, ", ...
%!         "dy = -k * theta * (1 + late); end, sol = madg_solve (@f, [0, 2], 1);", ...
%!         "sol.left = [theta, late, k]; end"];
%! folder = tempname ();
%! mkdir (folder);
%! unwind_protect
%!   file = fopen (fullfile (folder, "outer.m"), "w");
%!   fputs (file, strrep (code, ", function", "\nfunction"));
%!   fclose (file);
%!   addpath (folder);
%!   sol = outer ();
%!   assert (sol.stats.traced);
%!   assert (sol.left, [exp(-5), 1, 2], 1e-4);
%! unwind_protect_cleanup
%!   rmpath (folder);
%!   delete (fullfile (folder, "outer.m"));
%!   rmdir (folder);
%! end_unwind_protect

## These are read first, or written in part, or in one branch only.
%!function dy = keeps (t, y, way)
%!  global KEPT
%!  dy = -y;
%!  if (way == 1)
%!    dy += 1e-20 * KEPT(1);
%!    KEPT = [y, t];
%!  elseif (way == 2)
%!    KEPT = max (KEPT, y);
%!  elseif (way == 3)
%!    KEPT(1) = y;
%!  elseif (way == 4 && t < 1)
%!    KEPT = [y, t];
%!  elseif (way == 5)
%!    dy *= 1 + 1e-20 * (KEPT(2) > 1 && t > 0);
%!    KEPT = [y, t];
%!  endif
%!endfunction
%!test
%! global KEPT
%! warning ("off", "madg:memory", "local");
%! for way = 1:5
%!   KEPT = [0, 0];
%!   falls_back (@(t, y) keeps (t, y, way), "global variable KEPT");
%! endfor
%! clear -global KEPT

## Octave's remarks on style are no side effect, and hide none.
%!function dy = one_ampersand (t, y, warns)
%!  if (warns)
%!    warning ("own:id", "mind");
%!  endif
%!  dy = -y;
%!  if (t > 1) & (t < 1.5)
%!    dy = 0;
%!  endif
%!endfunction
%!test
%! id = "Octave:possible-matlab-short-circuit-operator";
%! warning ("on", id, "local");
%! evalc ("sol = solved (@(t, y) one_ampersand (t, y, false));");
%! assert ({sol.stats.traced, sol.y(end)}, {true, exp(-1.5)}, 1e-8);
%! assert (warning ("query", id).state, "on");
%! evalc ("r = __madg__ ('trace', @(t, y) one_ampersand (t, y, t >= 0), 0, 1);");
%! assert (strncmp (r.note, "f gives a warning", 17));

%!function dy = remembers (t, y)
%!  persistent last;
%!  if (nargin == 0)
%!    dy = last;
%!  else
%!    last = {y};
%!    dy = -y;
%!  endif
%!endfunction
%!test
%! r = __madg__ ("trace", @remembers, 0, [3; 4]);
%! assert (r.note, "f keeps t or y from one call to the next");
%! left = remembers (){1};
%! assert ({class(left), sum(left), left' * left, sqrt(left(2)), [left; 1]},
%!         {"double", 7, 25, 2, [3; 4; 1]});
%! left(3) = 5;
%! assert (num2str (left'), "3  4  5");
%! falls_back (@remembers, "f ");

%!function dy = counts (t, y)
%!  persistent calls = 0;
%!  calls++;
%!  dy = -y;
%!endfunction
%!test falls_back (@counts, "persistent variable calls");

## The latch must be open again when the callbacks start.
%!function dy = latches (t, y)
%!  persistent late = false;
%!  if (t > 1.999999)
%!    late = true;
%!  endif
%!  dy = -y * (1 + 1e-3 * late * (t < 1));
%!endfunction
%!test falls_back (@latches, "persistent variable late");

%!function dy = caches (t, y)
%!  persistent rate;
%!  global SAME
%!  if (isempty (rate))
%!    rate = 1;
%!  endif
%!  SAME = [1, 2];
%!  dy = -rate * y;
%!endfunction
%!test
%! assert (solved (@caches).stats.traced);
%! clear -global SAME

## Parameters that change between calls are seen.
%!function dy = reads_global (t, y)
%!  global RATE
%!  dy = -RATE * y;
%!endfunction
%!test
%! global RATE
%! for RATE = [1, 2]
%!   sol = solved (@reads_global);
%!   assert ({sol.stats.traced, sol.y(end)}, {true, exp(-2 * RATE)}, 1e-8);
%! endfor
%! clear -global RATE

## A tape that is right at the start only is found out.
%!function v = calls_so_far ()
%!  persistent calls = 0;
%!  v = ++calls;
%!endfunction
%!test
%! f = @(t, y) -y * (1 + (calls_so_far () > 2));
%! assert (strncmp (solved (f).stats.note, "f and its trace differ", 22));

%!test  # also by a little, where every row rounds differently
%! k = -abs (sin (1:512))';
%! for change = [0, 1e-10]
%!   start = calls_so_far ();
%!   rate = @() k * (1 + change * (calls_so_far () > start + 2));
%!   sol = solved (@(t, y) real (ifft (rate () .* fft (y))), cos ((1:512)' .^ 2));
%!   assert (strncmp (sol.stats.note, "f and its trace differ", 22), change > 0);
%! endfor

## A plain formula is traced and checked once.  Only the m-files call it first.
%!function dy = formula (t, y, p)
%!  dy = zeros (size (y));
%!  for k = 1:numel (y)
%!    dy(k) = -p.rate{end} (t) * y(k);
%!  endfor
%!endfunction
%!function [count, y] = calls_of_formula (p, varargin)
%!  profile clear;
%!  profile on;
%!  [~, y] = madg_solve (@(t, y) formula (t, y, p), [0, 2], [1; 2], varargin{:});
%!  profile off;
%!  table = profile ("info").FunctionTable;
%!  count = table(strcmp ({table.FunctionName}, "formula")).NumCalls;
%!endfunction
%!test
%! p.rate = {@(t) pi * cos (pi * t / 4) / 4};
%! for opts = {struct(), struct("OutputFcn", @(t, y, flag) false)}
%!   [count, y] = calls_of_formula (p, opts{1});
%!   assert ({count, y(end,:)}, {2 + numfields(opts{1}), [1, 2] / e}, 1e-5);
%! endfor
%! assert (calls_of_formula (struct ("rate", {{@(t) 1 + (t > 1)}})) > 3);

## Its start is judged all the same.
%!error <NaN or Inf in component 2> solved (@(t, y) [1; sin(t) / t] .* y, [1; 1])
%!error <returned a 2x2 double> [t, y] = madg_solve (@(t, y) reshape (y, 2, 2), [0, 1], 1:4);
%!error <returned a 1x1 char> [t, y] = madg_solve (@(t, y) "a", [0, 1], 1);
%!error <F takes 1 arguments> [t, y] = madg_solve (@(y) y, [0, 1], 1);
%!error id=Octave:undefined-function [t, y] = madg_solve (@(t, y) no_rate * y, [0, 1], 1);
%!test
%! for f = {@(t, y) 1i * y, @(t, y) sqrt (t - t - 1) * y}
%!   [~, y] = madg_solve (f{1}, [0, 1], 1);
%!   assert (y(end), exp (1i), 1e-5);
%! endfor
%! sol = madg_solve (@(t, y) sqrt (-y) * sqrt (-y), [0, 1], 1);
%! assert (sol.y(end), 1 / e, 1e-5);

## These only look like one, and go wrong after its check.
%!test
%! late = @(start) 1 + (calls_so_far () > start + 3);
%! eval ("function r = cosh (start), r = 1 + (calls_so_far () > start + 3); end");
%! warning ("off", "madg:memory", "local");
%! unwind_protect
%!   for way = 1:4
%!     start = calls_so_far ();
%!     p = struct ("rate", {{@(t) late (start)}});
%!     f = {@(t, y) -y * (1 + (calls_so_far () > start + 3)), ...
%!          @(t, y) -y * late (start), @(t, y) formula (t, y, p), ...
%!          @(t, y) -y * cosh (start)}{way};
%!     assert (strncmp (solved (f).stats.note, "f and its trace differ", 22));
%!   endfor
%! unwind_protect_cleanup
%!   clear cosh;
%! end_unwind_protect

## Errors of the user's own come through, and the tracer's leave no mark.
%!function dy = fails_late (t, y)
%!  if (t > 1)
%!    error ("own:id", "too late");
%!  endif
%!  dy = -y;
%!endfunction
%!error id=own:id solved (@fails_late)
%!test
%! lasterr ("before");
%! sol = madg_solve (@(t, y) -qr (y), [0, 2], 1);
%! assert (lasterr (), "before");
%! assert (isfinite (rand ()));

## A user's function hides Octave's of the same name.
%!test
%! eval ("function r = sinc (x), r = x; endfunction");
%! unwind_protect
%!   sol = solved (@(t, y) -sinc (y));
%!   assert ({sol.stats.traced, sol.y(end)}, {true, exp(-2)}, 1e-8);
%! unwind_protect_cleanup
%!   clear sinc;
%! end_unwind_protect

## Solves inside f, with constants and with its own arguments.
%!test
%! inner = @(a, y0) solved (@(s, x) -a * x, y0, 1).y(end);
%! sol = solved (@(t, y) -y * inner (1, e));
%! assert ({sol.stats.traced, sol.y(end)}, {true, exp(-2)}, 1e-7);
%! falls_back (@(t, y) -inner (1, e * y), "f ");
%! falls_back (@(t, y) -y + 0 * inner (y, 1), "f ");

## Clearing functions, even from inside f, does not take the overloads away.
%!test
%! code = ["f = @(t, y) -sum (y); s = madg_solve (f, [0, 1], 1); clear all;", ...
%!         "s = madg_solve (@(t, y) -max (sum (y), 0), [0, 1], 1);", ...
%!         "printf ('traced %d', s.stats.traced)"];
%! [status, output] = in_new_octave (code);
%! assert ({status, output(1:8)}, {0, "traced 1"});

## Sizes past the limits are refused, and huge patterns are not built.
%!test
%! r = __madg__ ("trace", @(t, y) y + 0 * numel (y - y'), 0, ones (8000, 1));
%! assert ({r.note, r.leaked}, {"f is too large to trace", 0});
%!test
%! y = cos ((1:1e5)');
%! r = __madg__ ("trace", @(t, y) sum (y) - y, 0, y);
%! assert ({r.reads, r.J{1}}, {sparse(0, 0), []});
%! assert (r.f, sum (y) - y, 1e-9);
%! assert (r.peak < 3e7);

## A root that is complex between the checks.
%!test
%! f = @(t, y) 1 - iscomplex (sqrt ((t - 0.6) * (t - 0.9)));
%! falls_back (f, "real", 2.7);

## The oct-files may be forced out, and other copies loaded.
%!test
%! code = ["solve = @() madg_solve (@(t, y) -sum (y), [0, 1], 1);", ...
%!         "s = solve (); file = which ('__madg__'); other = tempname ();", ...
%!         "mkdir (other); copyfile ([fileparts(file) '/*.oct'], other);", ...
%!         "munlock ('__madg__'); munlock ('__madg_tracer__');", ...
%!         "clear __madg__ __madg_tracer__; addpath (other); s = solve ();", ...
%!         "delete ([other '/*.oct']); rmdir (other);", ...
%!         "printf ('traced %d', s.stats.traced)"];
%! [status, output] = in_new_octave (code);
%! assert ({status, output(1:8)}, {0, "traced 1"});
