## Add to the estimate EST the switches that SOL has left to error control.

function est = analysis_disclose (est, sol)

  est.nunlocated = 0;
  if (isfield (sol.stats, "nunlocated"))
    est.nunlocated = sol.stats.nunlocated;
  endif
  if (! isempty (analysis_chatter (sol)))
    est.reliable = false;
    est.message = analysis_chatter (sol);
  endif

endfunction
