## The reaction front of Jansson and Logg (2008), on ever longer lines.

function text = bench_front (setup)

  cases = {};
  for n = merge (setup.quick, {1000}, {1000, 16000, 256000})
    c = front_case (setup, n{1});
    if (n{1} > 1e5)
      ## The others need from half a minute to hours for each run.
      c.solvers = {"madg", "C DOPRI5"};
    elseif (n{1} > 1000)
      c.solvers = setdiff (c.solvers, {"ode15s", "ARKODE DIRK"});
    endif
    c.limit = merge (n{1} > 1000, 20, c.limit);
    cases{end+1} = c;
  endfor
  text = comparison (setup, "The reaction front", cases);

endfunction
