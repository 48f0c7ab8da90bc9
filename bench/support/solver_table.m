## Every solver with its settings.  run (setup, case, tolerance, limit) gives a
## result like that of run_forked.  A family is shown by its fastest member, and
## a member that falls far behind its rivals is cut off early.

function table = solver_table ()

  forked = @(prepare, varargin) @(setup, c, tolerance, limit) ...
           run_forked (@() prepare (c, tolerance, varargin{:}), limit);
  compiled = @(program, method) @(setup, c, tolerance, limit) ...
             run_compiled (setup, c, program, method, tolerance, limit);

  table = cell2struct ({
    "madg", "madg", "", forked(@by_madg)
    "madg off", "madg, shared steps", "", forked(@by_madg, "MultiAdaptive", "off")
    "madg callbacks", "madg, untraced", "", forked(@by_madg, "Trace", "off")
    "ode45", "ode45", "Octave", forked(@by_ode45)
    "lsode Adams", "lsode", "Octave", forked(@by_lsode, "non-stiff")
    "ode15s", "ode15s", "Octave", forked(@by_ode15s)
    "lsode BDF", "lsode", "Octave", forked(@by_lsode, "stiff")
    "CVODE Adams", "CVODE", "SUNDIALS", compiled("sundials", "adams")
    "CVODE BDF", "CVODE", "SUNDIALS", compiled("sundials", "bdf")
    "ARKODE ERK5", "ARKODE", "SUNDIALS", compiled("sundials", "erk5")
    "ARKODE ERK8", "ARKODE", "SUNDIALS", compiled("sundials", "erk8")
    "ARKODE DIRK", "ARKODE", "SUNDIALS", compiled("sundials", "dirk")
    "C DOPRI5", "C DOPRI5", "", compiled("dormand_prince", "-")
  }, {"name", "family", "library", "run"}, 2);

endfunction

function opts = options (p, tolerance, varargin)

  opts = odeset ();
  for [value, name] = p.opts
    opts.(name) = value;
  endfor
  opts.RelTol = tolerance;
  opts.AbsTol = tolerance * p.abstol_scale;
  for pair = reshape (varargin, 2, [])
    opts.(pair{1}) = pair{2};
  endfor

endfunction

## Three output times spare a solver the storing of every step.
function times = output_times (p)
  times = linspace (p.tspan(1), p.tspan(end), 3);
endfunction

function [action, outcome] = by_madg (c, tolerance, varargin)

  p = c.problem;
  [opts, times] = deal (options (p, tolerance, varargin{:}), output_times (p));
  action = @() final_state (@madg_solve, p.f, times, p.y0, opts);
  outcome = @(y) y;

endfunction

function [action, outcome] = by_ode45 (c, tolerance)

  flush_subnormals ();
  p = c.problem;
  [opts, times] = deal (options (p, tolerance), output_times (p));
  action = @() final_state (@ode45, p.f, times, p.y0, opts);
  outcome = @(y) y;

endfunction

## ode15s needs a consistent first slope.  It fails after 500 steps between two
## output times, and with none it copies all earlier steps at each new one.
function [action, outcome] = by_ode15s (c, tolerance)

  flush_subnormals ();
  p = c.problem;
  opts = options (p, tolerance, "Jacobian", c.jacobian,
                  "InitialSlope", p.f (p.tspan(1), p.y0),
                  "MStateDependence", "none");
  times = p.tspan;
  if (numel (p.y0) >= 1000)
    times = linspace (p.tspan(1), p.tspan(end), 101);
  endif
  action = @() final_state (@ode15s, p.f, times, p.y0, opts);
  outcome = @(y) y;

endfunction

function [action, outcome] = by_lsode (c, tolerance, method)

  flush_subnormals ();
  lsode_options ("integration method", method);
  lsode_options ("relative tolerance", tolerance);
  lsode_options ("absolute tolerance", tolerance * c.problem.abstol_scale);
  lsode_options ("step limit", 1e8);
  f = swapped (c.ode.f, c.ode.y0);
  if (strcmp (method, "stiff") && is_function_handle (c.jacobian))
    f = {f, swapped(c.jacobian, c.ode.y0)};
  endif
  action = @() lsode (f, c.ode.y0, c.problem.tspan);
  outcome = @(y) c.ode.complete (y(end,:)');

endfunction

## lsode wants f (y, t).  An anonymous function is rewritten, so that lsode
## does not pay for a second call, unless it calls a function private to its file.
function g = swapped (f, y0)

  try
    g = rewritten (functions (f));
    g (y0, 0);
  catch
    g = @(y, t) f (t, y);
  end_try_catch

endfunction

function g = rewritten (about__)

  for [value__, name__] = about__.workspace{1}
    eval ([name__, " = value__;"]);
  endfor
  g = eval (regexprep (about__.function, '^@\((\w+), (\w+)\)', "@($2, $1)"));

endfunction
