## The bistable equation in a cube, from random data to T = 100.

function text = bench_large_bistable (setup)

  n = merge (setup.quick, 12, 65);
  run = run_alone ({"bistable", n, "Dimension", 3}, {"Progress", "on"});
  row = alone_row (sprintf ("%d", n^3), run, []);
  text = [sprintf("## The bistable equation on %d by %d by %d nodes\n\n", n, n, n), ...
          "Default tolerances, to T = 100.  There is no reference.  Peak ", ...
          "memory is that of the whole process, assembly included.\n\n", ...
          markdown_table(alone_row ("unknowns"), row)];

endfunction
