## A number to two digits, with no exponent above 1.  Timings have no more.

function text = two_digits (x)

  rounded = str2double (sprintf ("%.2g", x));
  if (rounded >= 9.95)
    text = sprintf ("%.0f", rounded);
  else
    text = sprintf ("%#.2g", rounded);
  endif

endfunction
