## Check the arguments of a call like ode45's, where REST is the cell of all
## that follows Y0, and return the problem as engine_problem makes it.

function problem = check_problem (caller, f, tspan, y0, rest,
                                  as_complex = false)

  if (! is_function_handle (f))
    f = function_named (caller, f);
  endif

  if (! (isnumeric (tspan) && isreal (tspan) && isvector (tspan)
         && numel (tspan) > 1))
    error ("madg:invalid-input",
           "%s: TSPAN must be a real vector of at least 2 times", caller);
  endif
  tspan = full (double (tspan(:)));
  ## Later times may repeat, as those of measurements do.
  if (! all (diff (tspan) * sign (tspan(2) - tspan(1)) >= 0)
      || tspan(1) == tspan(2) || isinf (tspan(1)))
    error ("madg:invalid-input",
           ["%s: TSPAN must start at a finite time, and increase or ", ...
            "decrease from there"], caller);
  endif

  if (! ((isnumeric (y0) || islogical (y0)) && isvector (y0))
      || isempty (y0))
    error ("madg:invalid-input", "%s: Y0 must be a numeric vector", caller);
  endif
  y0 = full (double (y0(:)));
  if (! all (isfinite (y0)))
    error ("madg:invalid-input", "%s: Y0 must be finite, but Y0(%d) is not",
           caller, find (! isfinite (y0), 1));
  endif

  options = struct ();
  if (! isempty (rest))
    if (isstruct (rest{1}))
      options = __madg__ ("options", caller, rest{1}, numel (y0));
      rest = rest(2:end);
    elseif (isnumeric (rest{1}) && isempty (rest{1}))
      rest = rest(2:end);
    endif
  endif

  given = struct ("f", f, "options", options, "parameters", {rest});
  problem = engine_problem (caller, given, tspan, y0, as_complex);

endfunction

function f = function_named (caller, name)

  if (isa (name, "inline"))
    f = @(varargin) feval (name, varargin{:});
  elseif (! (ischar (name) && isrow (name)))
    error ("madg:invalid-input",
           "%s: F must be a function handle or the name of a function", caller);
  elseif (name(1) == "@" || is_function (name))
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
