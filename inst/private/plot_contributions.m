## Each component's share of the error bound, for each goal.

function h = plot_contributions (est, shown, most_bars = 40)

  components = sort (shown.components(:));
  share = 100 * est.contribution(components,:) ./ max (est.bound(:)', realmin);
  if (numel (components) > most_bars)
    h = plot (components, share);
  else
    ## An empty bar at the end keeps one component's goals side by side.
    h = bar ([components; components(end) + 1], [share; 0 * share(1,:)]);
  endif
  xlim ([components(1) - 0.6, components(end) + 0.6]);
  ylim ([0, 1.05 * max([share(:); eps])]);
  xlabel ("component");
  plot_whole_ticks ("x");
  ylabel ("% of the error bound");
  plot_goal_legend (h);

endfunction
