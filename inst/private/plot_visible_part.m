## The range of indices in which SIZES are above 1% of their peak, with a
## margin.  It is all of them unless that leaves out most.

function part = plot_visible_part (sizes, least_margin = 10)

  part = 1:numel (sizes);
  visible = find (sizes > max (sizes) / 100);
  if (! isempty (visible) && visible(end) - visible(1) < numel (sizes) / 3)
    margin = max (ceil ((visible(end) - visible(1)) / 4), least_margin);
    part = part(max (visible(1) - margin, 1):min (visible(end) + margin, end));
  endif

endfunction
