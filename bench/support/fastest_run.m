## The seconds of the fastest of some calls of ACTION, and its result.  Calls
## go on for 0.3 s, and there are five unless they take 1 s.

function [seconds, result] = fastest_run (action)

  times = [];
  while (sum (times) < 0.3 || (numel (times) < 5 && sum (times) < 1))
    start = tic ();
    result = action ();
    times(end+1) = toc (start);
  endwhile
  seconds = min (times);

endfunction
