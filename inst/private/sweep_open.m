## The gateway's handle for a checked sweep, which shows its progress, and the
## problem of the member that stands for all.

function [handle, problem] = sweep_open (sweep)
  warning ("off", "madg:inconsistent-start", "local");
  problem = sweep_problem (sweep, sweep.model, sweep.complex);
  handle = __madg__ ("open_sweep", problem, sweep.count);
endfunction
