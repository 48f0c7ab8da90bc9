## PROBLEM with only a relative tolerance for the components ROWS, which changes
## no equation; or [] if there are none, or if that cannot help.

function again = solve_tighten (problem, rows)

  again = [];
  if (isempty (rows) || isfield (problem, "tightened")
      || isfield (problem.options, "FixedStep"))
    return;
  endif
  [~, absolute] = problem_tolerances (problem);
  absolute(rows) *= eps ^ 2;
  again = problem;
  again.options.AbsTol = absolute;
  again.tightened = true;

endfunction
