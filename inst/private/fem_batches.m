## The rows of CELLS in batches, which bound the memory and keep the work in
## the cache.

function batches = fem_batches (cells)

  batches = mat2cell (cells, diff ([0:2^15:rows(cells)-1, rows(cells)]))';

endfunction
