## -*- texinfo -*-
## @deftypefn  {} {@var{est} =} madg_estimate (@var{sol})
## @deftypefnx {} {@var{est} =} madg_estimate (@var{sol}, @var{opts})
## @deftypefnx {} {@var{est} =} madg_estimate (@var{sol}, @var{dual})
## @deftypefnx {} {@var{est} =} madg_estimate (@var{sol}, @var{dual}, @var{opts})
## @deftypefnx {} {@var{est} =} madg_estimate (@var{f}, @var{tspan}, @var{y0}, @var{opts}, @var{p1}, @dots{})
## @deftypefnx {} {[@var{t}, @var{y}, @var{est}] =} madg_estimate (@dots{})
## Estimate and bound the true error of a solution.
##
## @var{sol} is from @code{madg_solve}.  Given the arguments of
## @code{madg_solve} instead, that is run first, and @var{t} and @var{y} are its
## output.  The goal is that of @var{dual}, or is set by the options
## @qcode{"Goal"}, @qcode{"GoalIntegrand"} and @qcode{"GoalTimes"}, as for
## @code{madg_dual}.  With no goal, it is the whole state at the end.
##
## The error is found twice.  A correction of higher degree on the steps of
## @var{sol} solves the error equation, and the residual is weighted by the
## dual.  If the two disagree, or with @qcode{"ReferenceSolve"} @qcode{"on"}, an
## independent solve at a far tighter tolerance decides.
##
## The struct @var{est} has these fields:
##
## @table @code
## @item error
## Computed minus exact: one value for each goal, or with no goal for each
## component at the end.
##
## @item source
## Where that value is from: @qcode{"dual"}, @qcode{"error equation"} or
## @qcode{"reference solution"}.
##
## @item bound, raised
## A bound on the size of each goal's error, or on the norm of the error.  It is
## the dual's own, unless @code{raised} says that it had to be scaled up to cover
## the error.
##
## @item galerkin, computational, quadrature
## The parts of the bound: from the steps, from unfinished iteration and
## round-off, and from quadrature.  @code{roundoff} is the share of the second
## that no tolerance can remove.  It includes the effect of @code{noise}, which
## is the relative noise that was found in @var{f}, or 0.
##
## @item E
## The estimates E0 to E5 of Logg (2003), from the sharpest to the crudest, with
## one column for each goal.
##
## @item stability, stability_q
## The stability factors of each component: the integrals of the size of its
## dual, and of the dual's q-th derivative, where q is the degree.
##
## @item weights
## The stability weights: @code{weights.s(i,k,g)} is the mean size of that
## derivative for component i and goal g, from @code{weights.x(k)} to the next.
##
## @item contribution, slab_contribution
## The bound, shared out among the components, and among the slabs between the
## times @code{x}.
##
## @item prediction, uncertainty
## The dual-weighted residual, and how far @code{error} may be off.
##
## @item linear, reliable, message
## @code{linear} is false if the dual does not account for the error, so that
## the parts and shares are only a rough guide; @code{message} then says why.
## If the error is also large or uncertain, @code{reliable} is false and the
## message is raised as a warning.
##
## @item nunlocated
## The switches of @var{f} that the solve left to error control.
##
## @item t, y, errors
## With @qcode{"ErrorBars"} @qcode{"on"}: the output times, and the solution and
## its error at each of them, in columns.
##
## @item growth
## With @qcode{"StabilityGrowth"} @qcode{"on"}: the stability factor
## @code{growth.S} for a row of end times @code{growth.T}.
## @end table
##
## @example
## @group
## sol = madg_solve (@@(t, y) [y(2); -y(1)], [0, 100], [0; 1]);
## est = madg_estimate (sol);
## estimated_and_true = [est.error, sol.y(:,end) - [sin(100); cos(100)]]
## @end group
## @end example
## @seealso{madg_dual, madg_solve, madg_plot}
## @end deftypefn

function [est, y, estimate] = madg_estimate (varargin)

  if (any (nargin == [2, 3]) && isfield (varargin{2}, "elements"))
    [analysis, dual, err] = arguments_with_dual (varargin{:});
  else
    [problem, sol] = analysis_arguments ("madg_estimate", varargin);
    analysis = analysis_open (problem, sol);
    dual = err = [];
  endif
  if (! isempty (dual))
    data = dual.data;
  else
    data = analysis_goal_data (analysis);
  endif

  problem = analysis.problem;
  t = analysis.sol.x;
  wants_output = nargout > 1;
  if (wants_output || numel (problem.tspan) > 2)
    [t, y] = output_of (problem, analysis.sol);
  endif
  asked = isfield (problem.options, {"ErrorBars", "StabilityGrowth"});
  wants_bars = asked(1) && strcmp (problem.options.ErrorBars, "on");
  times = merge (wants_bars, t(:)', []);
  [est, exact] = __madg__ ("estimate", analysis, data, times, dual, err);
  if (wants_bars)
    if (problem.complex)
      exact = complex (exact(1:end/2,:), exact(end/2+1:end,:));
    endif
    est.t = times;
    est.y = madg_eval (analysis.sol, t);
    est.errors = est.y - exact;
  endif
  if (asked(2) && strcmp (problem.options.StabilityGrowth, "on"))
    [T, S] = __madg__ ("stability_growth", analysis, data);
    est.growth = struct ("T", T, "S", S);
  endif
  est = analysis_disclose (est, analysis.sol);
  if (! est.reliable)
    warning ("madg:unreliable-estimate", "madg_estimate: %s", est.message);
  endif
  if (wants_output)
    estimate = est;
    est = t;
  endif

endfunction

## ERR is the error of the state that gave the dual its data, for no goal.
function [analysis, dual, err] = arguments_with_dual (sol, dual, opts = [])

  origin = [];
  fields = {"ngoals", "multipliers", "data", "impulses", "origin", "primal"};
  if (isscalar (dual) && all (isfield (dual, fields))
      && all (isfield (dual.primal, {"y", "error"})))
    origin = __madg__ ("unseal", dual.origin);
  endif
  if (ischar (origin))
    origin = struct ("goal", origin, "analysis", origin);  # from a MAT-file
  elseif (! all (isfield (origin, {"goal", "analysis"})))
    error ("madg:invalid-dual", "madg_estimate: DUAL must come from madg_dual");
  endif

  if (nargin < 3 && iscell (origin.analysis)
      && is_same (sol, origin.analysis{1}.sol))
    analysis = origin.analysis{1};
    analysis.problem.caller = "madg_estimate";
  else
    analysis = analysis_for (sol, origin.goal, opts);
  endif
  err = dual.primal.error;
  if (analysis.goal.is_norm && numel (dual.primal.y) == rows (sol.y)
      && any (dual.primal.y != sol.y(:,end)))
    ## The dual of another solve points along the error of that one.
    dual = err = [];
  endif

endfunction

function yes = is_same (sol, other)

  try
    yes = (all (sol.x == other.x) && all (sol.y(:) == other.y(:))
           && all (sol.elements.values == other.elements.values));
  catch
    yes = false;
  end_try_catch

endfunction

function analysis = analysis_for (sol, goal, opts)

  if (! isstruct (goal) || any (strcmp (struct2cell (goal), "not saved")))
    error ("madg:not-saved",
           ["madg_estimate: DUAL has lost its goal, which the file that it ", ...
            "came from could not hold; call madg_dual again"]);
  endif
  [problem, sol] = analysis_arguments ("madg_estimate", {sol, opts}, goal);
  if (numfields (goal) == 0)
    problem.options = args_without (problem.options,
                                    {"Goal", "GoalIntegrand", "GoalTimes"});
  endif
  analysis = analysis_open (problem, sol);

endfunction

## OutputFcn has seen the solution already.
function [t, y] = output_of (problem, sol)
  problem.options = args_without (problem.options, {"OutputFcn"});
  [t, y] = __madg__ ("output", problem, sol);
endfunction

%!demo
%! ## The default tolerances give one digit of ten orbits, and the estimate knows.
%! kepler = @(t, y) [y(3:4); -y(1:2) / norm(y(1:2))^3];
%! opts = madg_set ("ErrorBars", "on");
%! [t, y, est] = madg_estimate (kepler, [0, 20*pi], [0.4; 0; 0; 2], opts);
%! printf ("estimated error %.3g, true error %.3g, bound %.3g\n",
%!         norm (est.error), norm (y(end,:) - y(1,:)), est.bound);
%! semilogy (t(t > 0.1), vecnorm (est.errors(:,t > 0.1)));
%! xlabel ("t");
%! ylabel ("estimated error");

%!test
%! sol = madg_solve (@(t, y) [y(2); -y(1)], [0, 50], [0; 1]);
%! est = madg_estimate (sol);
%! err = sol.y(:,end) - [sin(50); cos(50)];
%! assert (est.error, err, 0.01 * norm (err));
%! assert (est.bound >= norm (err) && est.reliable);

%!test
%! sol = madg_solve (@(t, y) -y^2, [0, 9], 1);
%! est = madg_estimate (sol, madg_dual (sol, struct ("Goal", @(y) 1 / y)));
%! assert (est.error, 1 / sol.y(end) - 10, -0.01);

%!warning <too large for the linearisation>
%! p = madg_problem ("lorenz", 30);
%! madg_estimate (p.f, p.tspan, p.y0);

%!error <Invalid call> madg_estimate ()
%!error <DUAL must come from madg_dual>
%! sol = madg_solve (@(t, y) -y, [0, 1], 1);
%! madg_estimate (sol, sol);
