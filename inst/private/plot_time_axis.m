## Label the time axis and limit it to INTERVAL.  It turns logarithmic if the
## interesting times T crowd at the start, as they do in chemical kinetics.

function plot_time_axis (interval, t = [])

  t = t(t > interval(1) & t <= interval(2));
  if (interval(1) >= 0 && numel (t) > 10 && median (t) < 1e-3 * interval(2))
    set (gca (), "xlim", [min(t), interval(2)], "xscale", "log");
    plot_decade_ticks ("x");
  else
    xlim (interval);
  endif
  xlabel ("time t");

endfunction
