## The problem that the gateway solves, from checked arguments.  GIVEN has the
## user's f, options and parameters.  The result keeps it, and has the same
## three fields for a real system, in which a mass matrix that is cheap to
## invert, NonNegative and complex numbers have become part of f.
##
## Its other fields are caller, tspan, y0, f0 = f (t0, y0), rhs (f with the
## parameters bound) and complex (y0 is the real parts, then the imaginary
## ones).  AS_COMPLEX asks for that form even if the problem starts out real.

function problem = engine_problem (caller, given, tspan, y0, as_complex)

  problem = given;
  problem.given = given;
  problem.caller = caller;
  problem.tspan = tspan;
  problem.y0 = y0;
  problem.f0 = first_slope (problem);
  problem.complex = as_complex || iscomplex (y0) || iscomplex (problem.f0);

  if (problem.complex || any (isfield (given.options, {"Mass", "NonNegative"})))
    problem = transform (problem);
  endif

  problem.rhs = problem.f;
  if (! isempty (given.parameters))
    f = problem.f;
    parameters = given.parameters;
    problem.rhs = @(t, y) f (t, y, parameters{:});
  endif

endfunction

function problem = transform (problem)

  if (isfield (problem.options, "Mass"))
    problem = fold_mass (problem);
  endif
  if (isfield (problem.options, "NonNegative"))
    problem = bound_at_zero (problem);
  endif
  if (problem.complex)
    problem = real_form (problem);
  endif
  if (isfield (problem.options, "Mass"))
    problem.y0 = consistent_start (problem);
  endif
  problem.f0 = first_slope (problem);

endfunction

function f0 = first_slope (problem)

  try
    f0 = problem.f (problem.tspan(1), problem.y0, problem.parameters{:});
  catch failure
    check_argument_count (problem);
    rethrow (failure);
  end_try_catch
  if (! ((isnumeric (f0) || islogical (f0)) && isvector (f0)
         && numel (f0) == numel (problem.y0)))
    error ("madg:invalid-result",
           ["%s: F must return a vector as long as Y0 (%d), but it ", ...
            "returned a %s %s"], problem.caller, numel (problem.y0),
           sprintf ("%dx", size (f0))(1:end-1), class (f0));
  endif
  f0 = full (double (f0(:)));
  if (! all (isfinite (f0)))
    error ("madg:not-finite",
           "%s: F is NaN or Inf in component %d at the initial time t = %.10g",
           problem.caller, find (! isfinite (f0), 1), problem.tspan(1));
  endif

endfunction

function check_argument_count (problem)

  try
    takes = nargin (problem.f);
  catch
    return;  # a built-in function does not tell
  end_try_catch
  parameters = numel (problem.parameters);
  if (takes >= 0 && takes < 2 + parameters)
    error ("madg:invalid-input",
           ["%s: F takes %d arguments, but is called with t, y and %d ", ...
            "parameters; options go in a struct from madg_set"],
           problem.caller, takes, parameters);
  endif

endfunction

function problem = bound_at_zero (problem)

  bounded = unique (problem.options.NonNegative);
  if (problem.complex || isfield (problem.options, "Mass"))
    error ("madg:invalid-option",
           ["%s: option \"NonNegative\" needs a real problem whose ", ...
            "\"Mass\", if any, is diagonal and not singular"], problem.caller);
  elseif (any (problem.y0(bounded) < 0))
    error ("madg:invalid-input",
           "%s: Y0 must not be negative in the \"NonNegative\" components",
           problem.caller);
  endif
  f = problem.f;
  slope = @bounded_slope;
  problem.f = @(t, y, varargin) slope (f, bounded, t, y, varargin{:});
  problem.options = without (problem.options, {"RowFcn", "Jacobian"});

endfunction

function problem = real_form (problem)

  f = problem.f;
  n = numel (problem.y0);
  join = @(z) z(1:n) + 1i * z(n+1:end);
  split = @(y) [real(y(:)); imag(y(:))];
  problem.f = @(t, z, varargin) split (f (t, join (z), varargin{:}));
  problem.y0 = split (problem.y0);

  ## A complex Jacobian describes f only where f is analytic.
  options = without (problem.options, {"RowFcn", "Jacobian"});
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

## A component at zero may rise but not fall.  With no branch, this traces to
## switches that are located like any other.
function dy = bounded_slope (f, bounded, t, y, varargin)

  above = y(bounded) > 0;
  y(bounded) = above .* y(bounded);
  dy = f (t, y, varargin{:})(:);
  dy(bounded) = (above | dy(bounded) > 0) .* dy(bounded);

endfunction
