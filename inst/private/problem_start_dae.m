## Make the initial state of a problem with a mass matrix consistent, and set
## its field "index" to that of each variable, or [] if the mass is regular.

function problem = problem_start_dae (problem)

  [problem.y0, problem.index] = __madg__ ("consistent_start", problem);
  if (isempty (problem.index))
    return;
  endif
  problem.f0 = __madg__ ("first_slope", problem);
  index = max (problem.index);
  if (index == 1)
    return;
  endif

  options = problem.options;
  if (isfield (options, "GlobalTol"))
    problem_require_dual (problem.caller, index);
  elseif ((isfield (options, "Method") && any (strcmp (options.Method, "cG")))
          || (isfield (options, "Degree") && any (options.Degree < index - 1)))
    error ("madg:invalid-option",
           ["%s: a DAE of index %d needs the \"Method\" dG with a ", ...
            "\"Degree\" of at least %d"], problem.caller, index, index - 1);
  endif

endfunction
