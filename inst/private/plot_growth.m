## The stability factor against the end time.

function h = plot_growth (est, shown)

  [T, S] = deal (est.growth.T, est.growth.S);
  h = plot (T(S > 0), S(S > 0), ".-");
  plot_time_axis (shown.interval);
  ## A linear scale tells linear growth from quadratic, but hides exponential.
  if (max (S) > 100 * median (S))
    set (gca (), "yscale", "log");
    plot_decade_ticks ("y");
  endif
  xlabel ("end time T");
  ylabel ("stability factor S(T)");

endfunction
