## The accuracy of a dual, for the tolerance asked, or [] if it is only to weigh
## residuals.  A tighter one would meet round-off.

function tolerance = dual_tolerance (asked)

  tolerance = 1e-3;
  if (! isempty (asked))
    tolerance = max (min (asked, 1e-4), 1e-12);
  endif

endfunction
