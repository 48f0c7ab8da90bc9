## The share of the error bound that comes from the slabs up to each time.

function h = plot_accumulation (est, shown)

  caused = cumsum ([zeros(1, numel (est.bound)); est.slab_contribution]);
  h = plot (est.x, 100 * caused ./ max (est.bound(:)', realmin));
  plot_time_axis (shown.interval, est.x);
  ylim ([0, 105]);
  ylabel ("% of the error bound so far");
  plot_goal_legend (h);

endfunction
