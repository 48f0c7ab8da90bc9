## The integers of the ranges that start at FIRST and have COUNT members, as
## one column, with the number of the range that each comes from.

function [range, value] = plot_expand_ranges (first, count)

  range = repelem ((1:numel (first))', count(:))(:);
  offset = first(:) - cumsum (count(:)) + count(:) - 1;
  value = (1:numel (range))' + offset(range);

endfunction
