## Check that VALUE is real and finite, and spread it to the size DIMS.  It may
## be a scalar, one row, one column or the whole array.

function value = args_real_array (caller, name, value, dims)

  if (! ((isnumeric (value) || islogical (value)) && isreal (value)
         && all (isfinite (value(:)))))
    error ("madg:invalid-input", "%s: %s must be real and finite", caller, name);
  endif
  if (dims(2) == 1 && isvector (value))
    value = value(:);
  endif
  if (! (ismatrix (value) && all (size (value) == dims | size (value) == 1)))
    error ("madg:invalid-input", "%s: %s must be a scalar or %d-by-%d",
           caller, name, dims);
  endif
  value = full (double (value)) + zeros (dims);

endfunction
