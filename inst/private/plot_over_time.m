## A quantity that each component of SOL has: curves for a small system and an
## image for a large one.  VALUES and JUMPS are as for plot_curves.  SIGNED asks
## for colours that show the sign.

function h = plot_over_time (sol, shown, values, jumps, signed)

  ## More curves than this are slow to draw and cannot be told apart.
  most_curves = 50;

  label = [merge(iscomplex (sol.y), "real part of the ", ""), shown.label];
  if (numel (shown.components) <= most_curves)
    curves = plot_curves (sol, shown, values, jumps);
    h = plot (curves{:});
    plot_time_axis (shown.interval, sol.x);
    if (rows (sol.y) > 1)
      plot_legend (h, shown.names (shown.components));
    endif
    ylabel (label);
    return;
  endif

  if (signed)
    h = plot_signed_image (shown, @(t, i) real (values (t, i, false)), label);
  else
    h = plot_image (shown.interval, shown.components,
                    pixel_values (values, shown), label);
  endif

endfunction

function picture = pixel_values (values, shown, pixels = 400)

  count = numel (shown.components);
  centres = @(n) ((1:n) - 0.5) / n;
  sampled = shown.components(ceil (count * centres (min (count, pixels))));
  t = shown.interval(1) + diff (shown.interval) * centres (pixels);
  picture = real (values (t, sampled, false));

endfunction
