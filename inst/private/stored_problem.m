## The checked problem that SOL solves, over the interval that SOL covers.

function problem = stored_problem (caller, sol)

  given = stored_arguments (caller, sol);
  problem = engine_problem (caller, given, sol.x([1, end]), sol.y(:,1),
                            sol.elements.complex);

endfunction
