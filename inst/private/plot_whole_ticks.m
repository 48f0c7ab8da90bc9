## Remove the ticks between whole numbers from the "x" or "y" AXIS.

function plot_whole_ticks (axis)

  ticks = get (gca (), [axis "tick"]);
  if (any (ticks != round (ticks)))
    set (gca (), [axis "tick"], ticks(ticks == round (ticks)));
  endif

endfunction
