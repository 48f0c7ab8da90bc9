## After the solve of PROBLEM failed at the end of SOL, give a problem to solve
## instead if components have run away below zero, and otherwise [].
##
## A species that has fallen below AbsTol may get the wrong sign, and a reaction
## of second order then blows up.  The tape rules that out by itself.  An f that
## is not traced is solved once more, with only a relative tolerance for those
## components.  A true blow-up comes again.

function again = solve_below_zero (problem, sol)

  again = [];
  if (! sol.stats.traced && ! problem.complex
      && any (strcmp (sol.termination, {"step-underflow", "not-finite"})))
    [~, absolute] = problem_tolerances (problem);
    again = solve_tighten (problem,
                           find (problem.y0 >= 0 & sol.y(:,end) < -absolute));
  endif

endfunction
