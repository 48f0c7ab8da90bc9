## After the solve of PROBLEM failed at the end of SOL, give a problem to solve
## instead if components have run away below zero, and otherwise [].
##
## A species that has fallen below AbsTol may get the wrong sign, and a reaction
## of second order then blows up.  The tape rules that out by itself.  An f that
## is not traced is solved once more, with only a relative tolerance for those
## components.  That changes no equation, so a true blow-up comes again.

function again = solve_below_zero (problem, sol)

  again = [];
  if (sol.stats.traced || problem.complex || isfield (problem, "tightened")
      || isfield (problem.options, "FixedStep")
      || ! any (strcmp (sol.termination, {"step-underflow", "not-finite"})))
    return;
  endif
  [~, absolute] = problem_tolerances (problem);
  sunk = problem.y0 >= 0 & sol.y(:,end) < -absolute;
  if (any (sunk))
    absolute(sunk) *= eps ^ 2;
    again = problem;
    again.options.AbsTol = absolute;
    again.tightened = true;
  endif

endfunction
