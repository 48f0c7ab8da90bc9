## The residual of the continuous solution, or with WEIGHTED its product with
## the dual of the first goal, whose integral is the error in that goal.

function h = plot_residual (sol, shown, weighted = false)

  residual = analysis_residual ("madg_plot", sol, weighted);
  values = @(t, i, later) residual (t, i, later, false);
  shown.label = "residual R";
  if (weighted)
    dual = madg_dual (sol);
    if (isstruct (dual.multipliers))
      dual = dual.multipliers;
    endif
    values = @(t, i, later) (conj (madg_eval (dual, t, i))
                             .* values (t, i, later));
    shown.label = "residual times dual";
  endif
  h = plot_over_time (sol, shown, values, true (size (sol.elements.t0)), true);

endfunction
