## The values of a solution, with the jumps of dG, or those of a dual.

function h = plot_values (sol, shown)

  is_dual = isfield (sol, "ngoals");
  if (is_dual)
    values = @(t, i, ~) madg_eval (sol, t, i);
  else
    values = @(t, i, later) madg_eval (sol, t, i,
                                      merge (later, "galerkin+", "galerkin"));
  endif
  h = plot_over_time (sol, shown, values, ! is_dual & sol.elements.family == 2,
                      is_dual);

endfunction
