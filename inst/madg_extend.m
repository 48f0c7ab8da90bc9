## -*- texinfo -*-
## @deftypefn  {} {@var{sol} =} madg_extend (@var{sol}, @var{tfinal})
## @deftypefnx {} {@var{sol} =} madg_extend (@var{sol}, @var{tfinal}, @var{f}, @var{y0})
## @deftypefnx {} {@var{sol} =} madg_extend (@var{sol}, @var{tfinal}, @var{f}, @var{y0}, @var{opts}, @var{p1}, @dots{})
## @deftypefnx {} {@var{sol} =} madg_extend (@var{sol}, @var{f}, @var{tfinal}, @dots{})
## @deftypefnx {} {@var{sol} =} madg_extend (@var{sol})
## Continue a solution to the time @var{tfinal}.
##
## The result covers the old interval and the new one.  Without @var{tfinal},
## or with @code{[]}, it grows by a single slab, which is one step of the
## slowest component.  That suits animations and interactive use.
##
## The solve goes on from the last state with the same right-hand side, options
## and parameters, unless others are given; @code{[]} keeps the old.  With a new
## state @var{y0} the solution jumps, and @code{@var{sol}.x} holds that time
## twice.  The options that are set in @var{opts} replace the old ones.
##
## @var{f} may also come before @var{tfinal}, as in @sc{matlab}'s
## @code{odextend}.
##
## The times at which the right-hand side or the state changed are listed in
## @code{@var{sol}.restarts}.  @qcode{"GlobalTol"} bounds only the error made
## on the new interval, so the result has no field @code{estimate}.
##
## If @var{sol} has its polynomials in a file, the new ones are added to that
## file, and @var{sol} itself stays usable.  Another @qcode{"StoreFile"} in
## @var{opts} gets both the old and the new ones.
##
## @example
## @group
## sol = madg_solve (@@(t, y) -y, [0, 1], 1);
## sol = madg_extend (sol, 2);                      # further
## sol = madg_extend (sol, 4, [], sol.y(end) + 1);  # after a second dose
## madg_eval (sol, 0:4)
## @end group
## @end example
## @seealso{madg_solve, madg_eval}
## @end deftypefn

function sol = madg_extend (sol, tfinal = [], f = [], y0 = [], opts = [],
                            varargin)

  if (nargin < 1)
    args_invalid_call ("madg_extend", "SOL");
  endif
  if ((isnumeric (f) && ! isempty (f) && isempty (tfinal))
      || is_function_handle (tfinal) || ischar (tfinal)
      || isa (tfinal, "inline"))
    [f, tfinal] = deal (tfinal, f);
  endif
  instead = struct ();
  if (! isempty (f))
    instead.f = f;
  endif
  if (! isempty (varargin))
    instead.parameters = varargin;
  endif
  [given, is_split] = __madg__ ("stored_problem", "madg_extend", sol, instead);
  ## The file that SOL was solved into may have moved since.
  given.options = merged_options (args_without (given.options, {"StoreFile"}),
                                  opts, rows (sol.y));
  file = [];
  if (isfield (given.options, "StoreFile"))
    file = given.options.StoreFile;
  elseif (sol.format == 2 && ! strcmp (sol.elements.file, "(temporary file)"))
    given.options.StoreFile = sol.elements.file;
  endif

  t0 = sol.x(end);
  onward = sign (t0 - sol.x(1));
  one_slab = isempty (tfinal);
  if (one_slab)
    tfinal = onward * Inf;
  elseif (! (isnumeric (tfinal) && isreal (tfinal) && isscalar (tfinal)
             && onward * (double (tfinal) - t0) > 0))
    error ("madg:invalid-input",
           "madg_extend: TFINAL must be a time beyond the end of SOL, %.15g",
           t0);
  endif
  if (isempty (y0))
    y0 = sol.y(:,end);
  elseif (numel (y0) != rows (sol.y))
    error ("madg:invalid-input",
           "madg_extend: Y0 must have as many components as SOL (%d)",
           rows (sol.y));
  endif

  problem = problem_from_given ("madg_extend", given, [t0, double(tfinal)], y0,
                                sol.elements.complex);
  jumps = any (y0(:) != sol.y(:,end));
  restarts = (jumps || numfields (instead) > 0
              || (isstruct (opts) && changes_equation (opts)));
  if (! restarts)
    problem = keep_pace (problem, sol, is_split);
  endif
  if (one_slab && ! any (isfield (problem.options, {"MaxStep", "FixedStep"})))
    ## The usual tenth of the interval, which here is the one behind.
    problem.options.MaxStep = max (abs (t0 - sol.x(1)) / 10,
                                   abs (t0 - sol.x(end-1)));
  endif
  piece = solve_problem (problem, merge (one_slab, "slab", "sol"));
  sol = solve_join (sol, piece, jumps, restarts, file);

endfunction

function options = merged_options (options, opts, n)

  options = __madg__ ("options", "madg_extend", options, n);
  if (! (isnumeric (opts) && isempty (opts)))
    for [value, name] = __madg__ ("options", "madg_extend", opts, n)
      options.(name) = value;
    endfor
  endif

endfunction

function yes = changes_equation (opts)
  yes = any (isfield (__madg__ ("options", "madg_extend", opts, 0),
                      {"Mass", "NonNegative"}));
endfunction

## Start with the step that the solve would have taken next.  That is a step for
## all components, so after individual steps the last slabs are the measure.
function problem = keep_pace (problem, sol, is_split)

  step = 0;
  if (isscalar (sol.stats) && isfield (sol.stats, "nextstep")
      && isa (sol.stats.nextstep, "double") && isscalar (sol.stats.nextstep))
    step = real (sol.stats.nextstep);
  endif
  if (is_split)
    step = max ([step, abs(diff (sol.x(max (1, end - 2):end)))]);
  endif
  if (step > 0)
    problem.options.InitialStep = step;
  endif

endfunction

%!test
%! opts = madg_set ("RelTol", 1e-9, "AbsTol", 1e-12);
%! sol = madg_extend (madg_solve (@(t, y) -y, [0, 1], 1, opts), 2);
%! assert (all (diff (sol.x) > 0));
%! sol = madg_extend (sol, 3, @(t, y) y, 5);
%! assert (madg_eval (sol, [0.5, 1.5, 2, 2.5]),
%!         [exp(-[0.5, 1.5, 2]), 5 * exp(0.5)], -1e-8);
%! assert (sol.restarts, 2);
%! assert (sol.y(sol.x == 2), [exp(-2), 5], -1e-8);

%!test
%! sol = madg_solve (@(t, y) -y, [0, -1], 1);
%! longer = madg_extend (sol);
%! assert (longer.x(1:end-1), sol.x);
%! assert (longer.y(end), exp (-longer.x(end)), -1e-3);

%!test  # the order of odextend
%! sol = madg_solve (@(t, y) -y, [0, 1], 1, madg_set ("RelTol", 1e-8));
%! assert (madg_extend (sol, [], 2).y(end), exp (-2), 1e-6);
%! assert (madg_extend (sol, @(t, y) 1, 3).y(end), exp (-1) + 2, 1e-6);
%! assert (madg_extend (sol, "times", 2, 1).y(end), exp (1.5), 1e-6);
%! assert (madg_extend (sol, @(t, y, a) a, 3, 0, [], 4).y(end), 8, 1e-6);

%!error <TFINAL must be a time beyond>
%! madg_extend (madg_solve (@(t, y) -y, [0, 1], 1), 0.5);
%!error <SOL must be a solution struct> madg_extend (1, 2)
