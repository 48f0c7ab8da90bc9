## -*- texinfo -*-
## @deftypefn  {} {@var{y} =} madg_eval (@var{sol}, @var{t})
## @deftypefnx {} {@var{y} =} madg_eval (@var{sol}, @var{t}, @var{idx})
## @deftypefnx {} {@var{y} =} madg_eval (@dots{}, @var{polynomial})
## @deftypefnx {} {[@var{y}, @var{yp}] =} madg_eval (@dots{})
## Evaluate a solution, and its derivative, at any times in its interval.
##
## @var{sol} comes from @code{madg_solve}, @code{madg_extend} or
## @code{madg_dual}.  @var{y} and @var{yp} have one column for each time in
## @var{t}, and one row for each component, or for each index in @var{idx}.
## The values come from each component's own polynomials, so they are as
## accurate between the steps as the tolerance asks.
##
## The dG methods jump at the start of each step.  By default the result is the
## continuous polynomial through their nodes, which is one order more accurate.
## The @var{polynomial} @qcode{"galerkin"} asks for dG's own instead, with the
## value before the jump at the end of a step.  @qcode{"galerkin+"} gives the
## value after it, in the direction of the solve.  For cG they are the same.
##
## At a time where @code{madg_extend} changed the state, the result is the
## value before the change, except with @qcode{"galerkin+"}.
##
## As with MATLAB's @code{deval}, @var{sol} and
## @var{t} may be given in either order.
##
## @example
## @group
## sol = madg_solve (@@(t, y) [y(2); -y(1)], [0, 10], [0; 1]);
## [y, yp] = madg_eval (sol, [pi/2, pi], 1)
## @end group
## @end example
## @seealso{madg_solve, madg_extend, madg_residual}
## @end deftypefn

function [y, yp] = madg_eval (sol, t, varargin)

  if (nargin < 2)
    args_invalid_call ("madg_eval", "SOL and T");
  elseif (isstruct (t) && isnumeric (sol))
    [sol, t] = deal (t, sol);
  endif
  ## Scripts evaluate in loops, so the common case is kept to one call.
  idx = ":";
  later = galerkin = false;
  if (nargin > 2 || ! (isnumeric (t) && isreal (t)))
    [idx, later, galerkin] = args_evaluation ("madg_eval", t, varargin{:});
  endif

  if (nargout < 2)
    y = __madg__ ("eval", sol, t, idx, later, galerkin);
  else
    [y, yp] = __madg__ ("eval", sol, t, idx, later, galerkin);
  endif

endfunction

%!demo
%! ## The steps are long, and the polynomials fill in between them.
%! sol = madg_solve (@(t, y) [y(2); -y(1)], [0, 20], [0; 1]);
%! t = linspace (0, 20, 400);
%! plot (t, madg_eval (sol, t, 1), sol.x, sol.y(1,:), "o");
%! xlabel ("t");
%! legend ("madg\\_eval", "ends of steps");

%!shared sol
%! sol = madg_solve (@(t, y) [y(2); -y(1)], [0, 4], [0; 1],
%!                   madg_set ("RelTol", 1e-9, "AbsTol", 1e-9));

%!test
%! t = [3, 0, 0.123, 4];
%! [y, yp] = madg_eval (sol, t);
%! assert (y, [sin(t); cos(t)], 1e-8);
%! assert (yp, [cos(t); -sin(t)], 1e-6);

%!assert (madg_eval (sol, [1; 2], [2, 2, 1]), [cos(1:2); cos(1:2); sin(1:2)], 1e-8)
%!assert (size (madg_eval (sol, [])), [2, 0])

%!test  # dG(0) is the implicit Euler method, and dG(1) has Radau's nodes
%! dG = @(q) madg_solve (@(t, y) -y, [0, 2], 1,
%!                       madg_set ("Method", "dG", "Degree", q, "FixedStep", 1,
%!                                 "RelTol", 1e-12, "AbsTol", 1e-12));
%! t = [0, 0.3, 1, 1.5, 2];
%! assert (madg_eval (dG (0), t, "galerkin"), [4, 2, 2, 1, 1] / 4, 1e-10);
%! assert (madg_eval (dG (0), t, 1, "galerkin+"), [2, 2, 1, 1, 1] / 4, 1e-10);
%! [y, yp] = madg_eval (dG (1), [0, 0.3], "Galerkin+");
%! assert ([y; yp], [10, 8.2; -6, -6] / 11, 1e-10);

%!error <only its continuous> madg_eval (madg_dual (sol), 1, "galerkin")
%!error <POLYNOMIAL must be> madg_eval (sol, 1, 1, "left")
%!error <T must lie in the interval> madg_eval (sol, 4.001)
%!error <IDX must hold indices from 1 to 2> madg_eval (sol, 1, 3)
%!error <SOL must be a solution struct> madg_eval (struct ("x", 1, "y", 1), 1)
