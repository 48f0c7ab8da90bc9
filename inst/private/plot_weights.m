## The stability weights of the first goal over time: how much a residual on
## each component's steps counts in the error.

function h = plot_weights (est, shown)

  [x, weights] = deal (est.weights.x, est.weights.s(:,:,1));
  label = "stability weight";
  if (x(end) < x(1))
    [x, weights] = deal (fliplr (x), fliplr (weights));
  endif
  if (numel (shown.components) > 50)
    h = plot_signed_image (shown, @(t, i) weights(i,lookup (x, t, "lr")),
                           label);
    return;
  endif
  h = plot (repelem (x, 2)(2:end-1),
            repelem (weights(shown.components,:)', 2, 1));
  plot_time_axis (shown.interval, x);
  ylabel (label);
  if (rows (weights) > 1)
    plot_legend (h, shown.names (shown.components));
  endif

endfunction
