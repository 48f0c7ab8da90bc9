## Two or three components against each other, with a dot at the start.

function [h, components] = plot_phase (sol, shown)

  if (! shown.chosen)
    shown.components = 1:min (rows (sol.y), 3);
  endif
  if (! any (numel (shown.components) == [2, 3]))
    error ("madg:invalid-input",
           "madg_plot: a phase portrait needs two or three COMPONENTS");
  endif
  components = shown.components;
  curves = plot_curves (sol, shown);
  t = unique ([curves{1,:}]);
  if (sol.x(end) < sol.x(1))
    t = fliplr (t);
  endif
  y = num2cell (real (madg_eval (sol, t, components)), 2);
  start = cellfun (@(v) v(1), y, "UniformOutput", false);
  h = feval (merge (numel (y) == 2, "plot", "plot3"), y{:}, "-", start{:}, "o");
  colour = get (h(1), "color");
  set (h(2), "color", colour, "markerfacecolor", colour);
  names = shown.names (components);
  for k = 1:numel (y)
    feval (["xyz"(k) "label"], names{k});
  endfor

endfunction
