## Why the dual of SOL cannot be trusted, if its solve crossed a jump back and
## forth, or else "".

function message = analysis_chatter (sol)

  message = "";
  if (isfield (sol.stats, "nchattering") && sol.stats.nchattering > 0)
    message = ["the solution chatters along a jump of F that was not ", ...
               "located, and the dual cannot follow that"];
  endif

endfunction
