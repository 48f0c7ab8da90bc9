## Warn if SOL has crossed a layer that is too fast for the spacing of t.  It
## has an element for each value of t there, and none of the course in between,
## along which the dual would have to be solved.

function analysis_warn_of_layer (caller, sol)

  from = sol.x(1:end-1);
  least = abs (diff (sol.x)) <= eps (from);
  if (! any (least))
    return;
  endif
  least &= diff (sol.x) != 0;
  first = find (least(1:end-2) & least(2:end-1) & least(3:end), 1);
  if (! isempty (first))
    warning ("madg:unresolved-layer",
             ["%s: the solution changes faster than t can resolve at ", ...
              "t = %g, so the result may be wrong; count time from there"],
             caller, from(first));
  endif

endfunction
