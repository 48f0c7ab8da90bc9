## The table row for a RUN of run_alone, or with LABEL alone, the header.

function row = alone_row (label, run, reference)

  if (nargin == 1)
    row = {label, "time", "peak memory", "slabs", "efficiency", "error"};
  elseif (isempty (run))
    row = {label, "failed", "-", "-", "-", "-"};
  else
    row = {label, time_text(run.seconds), sprintf("%.0f MB", run.bytes / 1e6), ...
           run.slabs, run.efficiency, "-"};
    if (! isempty (reference))
      row{end} = sprintf ("%.1e", norm (run.y - reference, Inf));
    endif
  endif

endfunction
