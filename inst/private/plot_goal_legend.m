## Number the goals that the curves or bars H stand for, if there are several.

function plot_goal_legend (h)

  if (numel (h) > 1)
    plot_legend (h, ostrsplit (sprintf ("goal %d,", 1:numel (h)), ",", true));
  endif

endfunction
