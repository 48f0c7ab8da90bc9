## Check SOL, and return the struct of the f, options and parameters that it
## was solved with.  The fields of the struct INSTEAD replace them.  IS_SPLIT
## tells whether it ends in individual steps.

function [given, is_split] = problem_stored_in (caller, sol,
                                                instead = struct ())

  [span, is_split] = __madg__ ("check_sol", caller, sol);
  fields = {"x", "y", "problem", "restarts", "termination", "stats"};
  if (! (all (isfield (sol, fields)) && table_fits (sol, span)))
    error ("madg:invalid-sol",
           "%s: SOL is damaged: it lacks fields, or they do not fit together",
           caller);
  endif

  stored = __madg__ ("unseal", sol.problem);
  given = struct ("f", [], "options", [], "parameters", []);
  for name = {"f", "options", "parameters"}
    if (isfield (instead, name{1}))
      given.(name{1}) = instead.(name{1});
    elseif (isscalar (stored) && isfield (stored, name{1}))
      given.(name{1}) = stored.(name{1});
    endif
  endfor

  lost = lost_field (given);
  if (! isempty (lost))
    error ("madg:not-saved",
           ["%s: SOL has lost its %s, which the file that it came from ", ...
            "could not hold; set SOL.problem.%s again"], caller, lost, lost);
  endif

endfunction

function fits = table_fits (sol, span)

  elements = sol.elements;
  fits = (isa (sol.x, "double") && isrow (sol.x) && numel (sol.x) > 1
          && sol.x(1) == span(1) && sol.x(end) == span(2)
          && isa (sol.y, "double") && ismatrix (sol.y)
          && columns (sol.y) == numel (sol.x)
          && rows (sol.y) * (1 + elements.complex) == elements.n
          && isa (sol.restarts, "double") && isrow (sol.restarts));

endfunction

function name = lost_field (given)

  name = "";
  if (! (is_function_handle (given.f)
         || (ischar (given.f) && ! strcmp (given.f, "not saved"))))
    name = "f";
  elseif (! (isstruct (given.options) && isscalar (given.options)))
    name = "options";
  elseif (! iscell (given.parameters))
    name = "parameters";
  else
    for [value, option] = given.options
      if (ischar (value) && strcmp (value, "not saved"))
        name = ["options." option];
      endif
    endfor
  endif

endfunction
