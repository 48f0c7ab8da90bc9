## From this RelTol down, the engine's default elements have twice the degree.

function tolerance = high_degree_tolerance ()
  tolerance = 3e-8;
endfunction
