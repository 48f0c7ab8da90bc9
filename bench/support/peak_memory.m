## The most bytes that this process has had resident.

function bytes = peak_memory ()
  bytes = merge (ismac (), 1, 1024) * getrusage ().maxrss;
endfunction
