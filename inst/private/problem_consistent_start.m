## The initial state of M y' = f, moved onto the constraints if M is singular.
##
## With W' M = 0 and M V = 0, the constraints are W' f = 0.  Only y0 + V a is
## tried, which keeps M y0 and so the differential variables.  The index is 1
## exactly when W' J V is regular.

function y = problem_consistent_start (problem)

  y = problem.y0;
  t0 = problem.tspan(1);
  M = problem.options.Mass;
  if (is_function_handle (M))
    M = double (M (t0, y, problem.parameters{:}));
  endif
  [W, V] = null_spaces (sparse (M), problem.caller);
  if (isempty (V))
    return;
  endif

  g = @(y) W' * double (problem.f (t0, y, problem.parameters{:})(:));
  [relative, absolute] = problem_tolerances (problem);
  allowed = absolute + relative * abs (y);
  y = newton (g, V, y, allowed, problem.caller);
  [excess, i] = max (abs (y - problem.y0) ./ allowed);
  if (excess > 1)
    warning ("madg:inconsistent-start",
             ["%s: Y0 does not satisfy the algebraic equations and was ", ...
              "corrected, most in component %d, from %g to %g"],
             problem.caller, i, problem.y0(i), y(i));
  endif

endfunction

function [W, V] = null_spaces (M, caller)

  ## The SVD of a full matrix of this size takes some seconds.
  largest_dense = 1500;

  n = rows (M);
  used_rows = any (M, 2);
  used_columns = any (M, 1);
  identity = speye (n);
  if (nnz (M) == nnz (diag (M))
      || (nnz (used_rows) == nnz (used_columns)
          && is_regular (M(used_rows, used_columns))))
    W = identity(:, ! used_rows);
    V = identity(:, ! used_columns);
  elseif (n <= largest_dense)
    scale = 1 ./ (full (max (abs (M), [], 2)) + ! used_rows);
    [U, S, V] = svd (scale .* full (M));
    vanishing = diag (S) <= 10 * n * eps * S(1);
    W = scale .* U(:, vanishing);
    V = V(:, vanishing);
  else
    error ("madg:singular-mass",
           ["%s: a singular \"Mass\" of more than %d rows must be regular ", ...
            "apart from rows and columns of zeros"], caller, largest_dense);
  endif

endfunction

## Judged by the pivots, after scaling rows and columns to unit size.
function regular = is_regular (A)

  regular = all (any (A, 1)) && all (any (A, 2));
  if (regular && ! isscalar (A))
    A = diag (1 ./ full (max (abs (A), [], 2))) * A;
    A = A * diag (1 ./ full (max (abs (A), [], 1)));
    [~, U, ~, ~] = lu (A);
    regular = full (min (abs (diag (U)))) > 1e3 * eps;
  endif

endfunction

function y = newton (g, V, y, allowed, caller)

  residual = g (y);
  ## The Jacobian costs a call of f for each constraint.
  if (! any (residual) && columns (V) > 200)
    return;
  endif
  for iteration = 1:40
    G = constraint_jacobian (g, V, y, residual, allowed);
    if (! is_regular (G))
      error ("madg:high-index",
             ["%s: the algebraic equations do not determine the algebraic ", ...
              "variables at Y0: the DAE must have index 1, and Y0 be near ", ...
              "a consistent state"], caller);
    endif
    correction = @(r) -V * (G \ r);
    step = correction (residual);
    size_now = norm (step ./ allowed, Inf);
    if (size_now < 1e-3 || norm (step, Inf) < 16 * eps * norm (y, Inf))
      y += step;
      return;
    endif
    ## Damping by the size of the next correction is free of the scale of g.
    for damping = 2 .^ -(0:30)
      residual = g (y + damping * step);
      improved = (isreal (residual)
                  && norm (correction (residual) ./ allowed, Inf) < size_now);
      if (improved)
        break;
      endif
    endfor
    if (! improved)
      break;
    endif
    y += damping * step;
  endfor
  error ("madg:inconsistent-start",
         ["%s: Y0 does not satisfy the algebraic equations, and no state ", ...
          "near it was found that does"], caller);

endfunction

function G = constraint_jacobian (g, V, y, residual, allowed)

  G = cell (1, columns (V));
  size_of = abs (V)' * (abs (y) + min (allowed, 1));
  for k = 1:columns (V)
    ## A difference lost in the rounding of g is tried again, larger.
    for h = sqrt (eps) * [size_of(k), max(1, norm (y, Inf)) * [1, 1e4]]
      change = real (g (y + h * V(:,k))) - residual;
      if (norm (change, Inf) > 1e5 * eps * norm (residual(change != 0), Inf))
        break;
      endif
    endfor
    G{k} = sparse (change / h);
  endfor
  G = [G{:}];

endfunction
