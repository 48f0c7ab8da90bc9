## The sweep of the members in RANGE alone.

function sweep = sweep_part (sweep, range)
  sweep.count = numel (range);
  for name = {"Y0", "P"}
    if (columns (sweep.(name{1})) > 1)
      sweep.(name{1}) = sweep.(name{1})(:,range);
    endif
  endfor
endfunction
