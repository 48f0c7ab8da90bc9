## Apply NonNegative to the components BOUNDED of a problem with a mass matrix
## whose slope is not their own row of f, and return the others as OWN.
##
## Such a component cannot be held at zero without breaking an equation.  So f
## is only kept from seeing it negative: below zero f is continued as an odd
## function, which keeps the slope that an algebraic variable is found by.

function [problem, own] = problem_bound_coupled (problem, bounded)

  M = problem.options.Mass;
  is_own = false (size (bounded));
  if (isnumeric (M) || islogical (M))
    is_own(:) = full (diag (M) > 0 & sum (M != 0, 2) == 1)(bounded);
  endif
  own = bounded(is_own);
  coupled = bounded(! is_own);
  if (! isempty (coupled))
    f = problem.f;
    continued = @odd_continuation;
    problem.f = @(t, y, varargin) continued (f, coupled, t, y, varargin{:});
  endif

endfunction

function dy = odd_continuation (f, coupled, t, y, varargin)

  below = (y(coupled) < 0) .* y(coupled);
  y(coupled) -= below;
  dy = f (t, y, varargin{:})(:);
  y(coupled) -= below;
  dy += dy - f (t, y, varargin{:})(:);

endfunction
