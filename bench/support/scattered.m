## An array of this size with numbers from 0 to 1 that look random, and are the
## same on every Octave.

function u = scattered (rows, columns)

  u = mod (reshape (1:rows*columns, rows, columns) .^ 2 * 0.6180339887498949, 1);

endfunction
