## The values of SOL: curves for a small system and an image for a large one.

function h = plot_values (sol, shown)

  ## More curves than this are slow to draw and cannot be told apart.
  most_curves = 50;

  components = shown.components;
  label = [merge(iscomplex (sol.y), "real part of the ", ""), shown.label];
  if (numel (components) > most_curves)
    h = plot_field (shown.interval, components, pixel_values (sol, shown),
                    label);
    return;
  endif

  curves = plot_curves (sol, shown);
  h = plot (curves{:});
  plot_time_axis (shown.interval, sol.x);
  if (rows (sol.y) > 1)
    plot_legend (h, shown.names (components));
  endif
  ylabel (label);

endfunction

function values = pixel_values (sol, shown, pixels = 400)

  count = numel (shown.components);
  centres = @(n) ((1:n) - 0.5) / n;
  sampled = shown.components(ceil (count * centres (min (count, pixels))));
  t = shown.interval(1) + diff (shown.interval) * centres (pixels);
  values = real (madg_eval (sol, t, sampled));

endfunction
