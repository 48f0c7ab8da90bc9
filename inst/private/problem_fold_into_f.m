## Make the mass matrix where it can be, NonNegative and complex numbers part of
## a problem's f, and make its initial state consistent.

function problem = problem_fold_into_f (problem)

  if (isfield (problem.options, "Mass"))
    problem = problem_fold_mass (problem);
  endif
  if (isfield (problem.options, "NonNegative"))
    problem = bound_at_zero (problem);
  endif
  if (problem.complex)
    problem = real_form (problem);
  endif
  problem.rhs = problem.f;
  if (! isempty (problem.parameters))
    [f, parameters] = deal (problem.f, problem.parameters);
    problem.rhs = @(t, y) f (t, y, parameters{:});
  endif
  ## A mass matrix that remains has left f as it was.
  kept = isfield (problem.options, {"Mass", "NonNegative"});
  if (! kept(1) || kept(2) || problem.complex)
    problem.f0 = __madg__ ("first_slope", problem);
  endif
  if (kept(1))
    problem = problem_start_dae (problem);
  endif

endfunction

function problem = bound_at_zero (problem)

  bounded = unique (problem.options.NonNegative);
  if (problem.complex)
    error ("madg:invalid-option",
           "%s: option \"NonNegative\" needs a real problem", problem.caller);
  elseif (any (problem.y0(bounded) < 0))
    error ("madg:invalid-input",
           "%s: Y0 must not be negative in the \"NonNegative\" components",
           problem.caller);
  endif
  if (isfield (problem.options, "Mass"))
    [problem, bounded] = problem_bound_coupled (problem, bounded);
  endif
  f = problem.f;
  slope = @bounded_slope;
  problem.f = @(t, y, varargin) slope (f, bounded, t, y, varargin{:});
  problem.options = args_without (problem.options, {"RowFcn", "Jacobian"});

endfunction

function problem = real_form (problem)

  f = problem.f;
  n = numel (problem.y0);
  join = @(z) z(1:n) + 1i * z(n+1:end);
  split = @(y) [real(y(:)); imag(y(:))];
  problem.f = @(t, z, varargin) split (f (t, join (z), varargin{:}));
  problem.y0 = split (problem.y0);

  ## A complex Jacobian describes f only where f is analytic.
  options = args_without (problem.options, {"RowFcn", "Jacobian"});
  if (isfield (options, "JPattern"))
    options.JPattern = repmat (sparse (options.JPattern != 0), 2, 2);
  endif
  if (isfield (options, "Mass"))
    M = options.Mass;
    blocks = @(A) [real(A), -imag(A); imag(A), real(A)];
    if (is_function_handle (M))
      options.Mass = @(t, z, varargin) blocks (M (t, join (z), varargin{:}));
    else
      options.Mass = blocks (M);
    endif
  endif
  problem.options = options;

endfunction

## A component at zero may rise but not fall.  The sign of its slope is a switch
## only there.  Unlike one of max, that switch stays located once a component
## has hit zero: the error of a step over it would make the component flicker.
function dy = bounded_slope (f, bounded, t, y, varargin)

  above = y(bounded) > 0;
  y(bounded) = above .* y(bounded);
  dy = f (t, y, varargin{:})(:);
  at_zero = (! above) .* dy(bounded);
  dy(bounded) -= (at_zero < 0) .* at_zero;

endfunction
