## The checked problem that SOL solves, over the interval that SOL covers.

function problem = stored_problem (caller, sol)

  given = stored_arguments (caller, sol);
  problem = check_problem (caller, given.f, sol.x([1, end]), sol.y(:,1),
                           [{given.options}, given.parameters(:)'],
                           sol.elements.complex);

endfunction
