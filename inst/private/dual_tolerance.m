## The accuracy of a dual, for the tolerance asked or [] for none.  A looser dual
## cannot weigh residuals, and a tighter one meets round-off.

function tolerance = dual_tolerance (asked)
  tolerance = max (min ([asked, 1e-4]), 1e-12);
endfunction
