## The options for the SLOW components of the reduced system.  Its solves are
## cheap, so they leave nearly all of the tolerance to the model.

function opts = reduce_slow_options (task, slow)

  opts = task.opts;
  opts.RelTol = max (opts.RelTol / 1000, 1e-13);
  opts.AbsTol = opts.AbsTol(slow) / 100;

endfunction
