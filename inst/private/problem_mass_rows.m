## The function MASS in the form in which it is traced: a column of its entries
## at the linear indices PLACES, as a function of t and the N components.  Both
## columns are padded with zeros to one length.

function g = problem_mass_rows (mass, places, n, parameters)
  pack = @packed;
  g = @(t, z) pack (mass (t, z(1:n), parameters{:}), places, n);
endfunction

function z = packed (M, places, n)

  if (! size_equal (M, sparse (n, n)))
    error ("madg:invalid-result", "the matrix has the wrong size");
  endif
  z = [full(M(places))(:); zeros(max (n - numel (places), 0), 1)];
  if (numel (places) < n^2)
    M = sparse (M);
    M(places) = 0;
    if (nnz (M(:,:)) > 0)
      error ("madg:mass-pattern", "the matrix has a new entry");
    endif
  endif

endfunction
