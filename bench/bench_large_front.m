## The memory and time of the front, up to a million nodes.

function text = bench_large_front (setup)

  table = {};
  for n = [1, 4, 10] * merge (setup.quick, 1e3, 1e5)
    run = run_alone ({"front", n}, {"RelTol", 1e-7, "AbsTol", 1e-7});
    table(end+1,:) = alone_row (sprintf ("%d", n), run,
                                front_case (setup, n).reference);
  endfor
  text = ["## The front on a long line\n\nTolerances 1e-7, three output ", ...
          "times.  Peak memory is that of the whole process.\n\n", ...
          markdown_table(alone_row ("nodes"), table)];

endfunction
