## Divide f by the mass matrix where that is cheap, so that it is traced with f
## and explicit iteration stays possible.  A Mass option that remains is a
## matrix or a function of (t, y) and the parameters.

function problem = problem_fold_mass (problem)

  ## Backslash is traced entry by entry, at a cost that grows as n^3.
  largest_folded = 16;
  replaced = {"Mass", "Jacobian", "JPattern", "RowFcn"};

  M = problem.options.Mass;
  f = problem.f;
  n = numel (problem.y0);
  if (is_function_handle (M))
    M = problem.options.Mass = with_state_argument (M, problem);
    M0 = first_mass (M, problem);
    problem.complex |= iscomplex (M0);
    if (n <= largest_folded && rcond (full (double (M0))) > sqrt (eps)
        && ! is_set (problem.options, "MassSingular", "yes"))
      problem.f = @(t, y, varargin) M (t, y, varargin{:}) ...
                                    \ f (t, y, varargin{:})(:);
      problem.options = args_without (problem.options, replaced);
    endif
  else
    problem.complex |= iscomplex (M);
    diagonal = full (diag (M));
    if (all (diagonal) && nnz (M) == n)
      problem.options = rmfield (problem.options, "Mass");
      if (any (diagonal != 1))
        problem = scale_rows (problem, 1 ./ diagonal);
      endif
    elseif (isfield (problem.options, "NonNegative") && n <= largest_folded
            && rcond (full (double (M))) > sqrt (eps))
      ## Each component needs a slope of its own to be held at zero by.
      inverse = inv (full (double (M)));
      problem.f = @(t, y, varargin) inverse * f (t, y, varargin{:})(:);
      problem.options = args_without (problem.options, replaced);
    endif
  endif

endfunction

function yes = is_set (options, name, word)
  yes = isfield (options, name) && strcmp (options.(name), word);
endfunction

function M = with_state_argument (M, problem)

  try
    of_time = nargin (M) == 1 + numel (problem.parameters);
  catch
    of_time = false;  # a built-in function does not tell
  end_try_catch
  if (of_time || is_set (problem.options, "MStateDependence", "none"))
    M = @(t, y, varargin) M (t, varargin{:});
  endif

endfunction

function M0 = first_mass (M, problem)

  n = numel (problem.y0);
  M0 = M (problem.tspan(1), problem.y0, problem.parameters{:});
  if (! ((isnumeric (M0) || islogical (M0)) && isequal (size (M0), [n, n])
         && all (isfinite (nonzeros (M0)))))
    error ("madg:invalid-result",
           "%s: the \"Mass\" function must return a finite %dx%d matrix",
           problem.caller, n, n);
  endif

endfunction

function problem = scale_rows (problem, scale)

  f = problem.f;
  problem.f = @(t, y, varargin) scale .* f (t, y, varargin{:})(:);
  if (isfield (problem.options, "RowFcn"))
    g = problem.options.RowFcn;
    problem.options.RowFcn = ...
      @(t, y, rows, varargin) scale(rows) .* g (t, y, rows, varargin{:})(:);
  endif
  if (isfield (problem.options, "Jacobian"))
    J = problem.options.Jacobian;
    if (is_function_handle (J))
      problem.options.Jacobian = @(varargin) diag (scale) * J (varargin{:});
    else
      problem.options.Jacobian = diag (scale) * J;
    endif
  endif

endfunction
