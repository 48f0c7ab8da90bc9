## A solution at one time, on the mesh of its problem.

function h = plot_field (sol, shown)

  t = shown.time;
  h = plot_nodal_values (shown.problem.values (t, madg_eval (sol, t)), shown);
  title (sprintf ("t = %.4g", t));

endfunction
