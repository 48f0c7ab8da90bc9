## Refuse an analysis that needs the dual problem, for a DAE whose variables
## have the given INDEX, if that is above 1.  Its dual would hold derivatives of
## delta functions.

function problem_require_dual (caller, index)

  if (any (index > 1))
    error ("madg:high-index",
           ["%s: the DAE has index %d, and the dual problem behind error ", ...
            "estimates, \"GlobalTol\" and gradients needs index 1; ", ...
            "differentiate the constraints to lower it"], caller, max (index));
  endif

endfunction
