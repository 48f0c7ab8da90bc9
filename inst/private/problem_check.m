## Check the arguments of a call like ode45's, where REST is the cell of all
## that follows Y0, and return the problem that the gateway solves.
##
## Its field "given" has the user's f, options and parameters.  The problem has
## the same three fields for a real system, in which a mass matrix that is cheap
## to invert, NonNegative and complex numbers have become part of f.  Its other
## fields are caller, tspan, y0, f0 = f (t0, y0), rhs (f with the parameters
## bound), complex (y0 is the real parts, then the imaginary ones) and, with a
## mass matrix, index (see problem_start_dae).  With events or a mass matrix,
## event_rows and mass_rows let the gateway call the functions problem_*_rows.
## AS_COMPLEX asks for that form even if the problem starts out real.

function problem = problem_check (caller, f, tspan, y0, rest, as_complex = 0)

  if (! is_function_handle (f))
    [f, rest] = problem_old_form (function_named (caller, f), tspan, y0, rest);
  elseif (numel (rest) > 1 && isempty (rest{1}))
    [f, rest] = problem_old_form (f, tspan, y0, rest);
  endif
  [problem, ready, count] = __madg__ ("arguments", caller, f, tspan, y0, rest);
  if (as_complex || ! ready)
    problem.complex |= as_complex;
    problem = problem_fold_into_f (problem);
  endif
  if (count > 0)
    f = problem.f;
    parameters = problem.parameters;
    problem.rhs = @(t, y) f (t, y, parameters{:});
  endif
  if (isfield (problem.options, "Events"))
    problem.event_rows = @problem_event_rows;
  endif
  if (isfield (problem.options, "Mass"))
    problem.mass_rows = @problem_mass_rows;
  endif

endfunction

function f = function_named (caller, name)

  if (isa (name, "inline"))
    f = @(varargin) feval (name, varargin{:});
  elseif (! (ischar (name) && isrow (name)))
    error ("madg:invalid-input",
           "%s: F must be a function handle or the name of a function", caller);
  elseif (strncmp (name, "@", 1) || is_function (name))
    f = str2func (name);
  else
    error ("madg:invalid-input", "%s: F names the unknown function \"%s\"",
           caller, name);
  endif

endfunction

## A scope of its own, since exist also finds variables.
function found = is_function (varargin)
  found = any (exist (varargin{1}) == [2, 3, 5, 103]);
endfunction
