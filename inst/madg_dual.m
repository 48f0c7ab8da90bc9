## -*- texinfo -*-
## @deftypefn  {} {@var{dual} =} madg_dual (@var{sol})
## @deftypefnx {} {@var{dual} =} madg_dual (@var{sol}, @var{opts})
## @deftypefnx {} {@var{dual} =} madg_dual (@var{f}, @var{tspan}, @var{y0}, @var{opts}, @var{p1}, @dots{})
## @deftypefnx {} {[@var{t}, @var{phi}] =} madg_dual (@dots{})
## Solve the dual problem of a solution, which tells how much a change of
## @code{y (t)} changes a goal.
##
## The dual solves @code{-phi' = J' phi + dg/dy} backward from
## @code{phi (T) = psi}, where @code{J} is @code{df/dy} along the solution
## @var{sol} from @code{madg_solve}.  Given the arguments of @code{madg_solve}
## instead, that is run first.  With a mass matrix, @code{phi (t)} is still the
## gradient of the goal with respect to @code{y (t)}.
##
## These options in @var{opts}, or else those of the solve, set the goal:
##
## @table @asis
## @item @qcode{"Goal"}
## A vector @code{psi} for the goal @code{psi' * y (T)}, a matrix with one goal
## in each column, or a function of @code{y (T)} with one value for each goal.
##
## @item @qcode{"GoalIntegrand"}
## A function @code{g (t, y)} whose integral is added to the goal.
##
## @item @qcode{"GoalTimes"}
## Times at which @qcode{"Goal"} reads the solution instead of at the end.  A
## function then gets one column for each time, and @code{psi' * y} is summed.
## @end table
##
## With none of them the goal is the norm of the error at the end, and
## @code{psi} is the direction of that error, so 1 or -1 for a scalar.  @qcode{"RelTol"} sets the
## accuracy of the dual, which with a goal follows that of the solve by default.
##
## @var{dual} is a solution struct, for @code{madg_eval}, @code{madg_plot} and
## @code{madg_estimate}.  With several goals it holds the components of one goal
## after another, and @code{ngoals} is their number.  @code{stats.route} is
## @qcode{"dense"} or @qcode{"banded"} if each step was one LAPACK factorisation
## for all goals, and @qcode{"engine"} if the dual took individual steps; the
## option @qcode{"DualSolver"} overrides that choice.
##
## @var{t} is a column of times, which run the same way as those of the solve.
## @var{phi} has a row for each, and a page for each goal.
##
## @example
## @group
## lorenz = @@(t, y) [10 * (y(2) - y(1));
##                   y(1) * (28 - y(3)) - y(2);
##                   y(1) * y(2) - 8/3 * y(3)];
## opts = madg_set ("RelTol", 1e-8, "Goal", [1; 0; 0]);
## [t, phi] = madg_dual (lorenz, [0, 25], [1; 0; 0], opts);
## semilogy (t, vecnorm (phi, 2, 2));
## @end group
## @end example
## @seealso{madg_estimate, madg_gradient, madg_solve, madg_plot}
## @end deftypefn

function [dual, phi] = madg_dual (varargin)

  [problem, sol, tolerance] = analysis_arguments ("madg_dual", varargin);
  if (! isempty (analysis_chatter (sol)))
    warning ("madg:unreliable-dual", "madg_dual: %s", analysis_chatter (sol));
  endif
  analysis_warn_of_layer ("madg_dual", sol);
  analysis = analysis_open (problem, sol);
  err = [];
  if (analysis.goal.is_norm)
    [data, err] = __madg__ ("error_direction", analysis);
  else
    data = analysis_goal_data (analysis);
    tolerance = [tolerance, analysis.relative](1);
  endif
  [start, dual] = __madg__ ("solve_dual", analysis.handle, analysis.goal.times,
                            data, tolerance);
  if (isempty (start))
    error ("madg:dual-failed",
           "madg_dual: the dual problem overflows or cannot be solved");
  endif

  if (nargout > 1)
    [dual, phi] = tabulate (problem, sol, dual);
    return;
  endif
  ## What madg_estimate needs to know of it.
  goal = struct ();
  names = {"Goal", "GoalIntegrand", "GoalTimes"};
  for name = names(isfield (problem.options, names))
    goal.(name{1}) = problem.options.(name{1});
  endfor
  ## A file cannot hold the analysis, and then gets the goal alone.
  dual.origin = __madg__ ("seal",
                          struct ("goal", goal, "analysis", {{analysis}}));
  dual.primal = struct ("y", sol.y(:,end), "error", err);

endfunction

## The times of a grid in TSPAN, or else enough of them for a smooth plot.
function [t, phi] = tabulate (problem, sol, dual)

  span = problem.tspan;
  if (numel (span) > 2)
    t = [span(sign (span(2) - span(1)) * (sol.x(end) - span) > 0); sol.x(end)];
    phi = madg_eval (dual, t).';
  else
    n = dual.elements.n;
    problem.y0 = problem.f0 = zeros (n, 1);
    problem.tspan = sol.x([1, end]);
    shown = {"Refine", "MaxMemory"};
    problem.options = rmfield (problem.options,
                               setdiff (fieldnames (problem.options), shown));
    problem.options.AbsTol = max (1e-6 * max (abs (dual.y(:))), realmin);
    dual.termination = "tspan";
    [t, phi] = __madg__ ("output", problem, dual);
  endif
  phi = reshape (phi, numel (t), [], dual.ngoals);

endfunction

%!demo
%! ## In a chaotic system, early errors matter a million times more than late.
%! p = madg_problem ("lorenz", 30);
%! opts = madg_set ("RelTol", 1e-10, "AbsTol", 1e-10, "Goal", [1; 0; 0]);
%! [t, phi] = madg_dual (p.f, p.tspan, p.y0, opts);
%! semilogy (t, vecnorm (phi, 2, 2));
%! xlabel ("t");
%! ylabel ("|phi|");
%! title ("The weight of an error at time t in x(30)");

%!test
%! A = [0, 1; -4, -0.5];
%! [t, phi] = madg_dual (@(t, y) A * y, 0:3, [1; 0], struct ("Goal", [1; 2]));
%! assert (t, (0:3)');
%! assert (phi(2,:)', expm (2 * A') * [1; 2], 1e-4);

%!test
%! sol = madg_solve (@(t, y) -y, [0, 2], 1);
%! dual = madg_dual (sol, struct ("GoalIntegrand", @(t, y) y));
%! assert (madg_eval (dual, [0, 1, 2]), 1 - exp ([-2, -1, 0]), 1e-6);

%!error <Invalid call> madg_dual ()
%!error <SOL must be a solution struct> madg_dual (1)
%!error <a row for each component>
%! madg_dual (@(t, y) -y, [0, 1], [1; 2], struct ("Goal", [1; 2; 3]));
