## Whether the options allow the user's functions to be traced.

function yes = problem_may_trace (problem)
  yes = ! (isfield (problem.options, "Trace")
           && strcmp (problem.options.Trace, "off"));
endfunction
