## The option "Fields", checked.  It is IMPLIED if the user left it out.

function fields = fem_field_count (caller, fields, implied)

  if (isempty (fields))
    fields = implied;
  elseif (! (isscalar (fields) && args_is_index (fields, flintmax ())))
    error ("madg:invalid-input", "%s: FIELDS must be a positive integer",
           caller);
  endif
  fields = double (fields);

endfunction
