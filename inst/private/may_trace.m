## Whether the options allow the user's functions to be traced.

function yes = may_trace (problem)
  yes = ! (isfield (problem.options, "Trace")
           && strcmp (problem.options.Trace, "off"));
endfunction
