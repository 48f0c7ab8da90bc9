## Override the fields of VALUES from the name-value pairs in the cell PAIRS.
## Names ignore case.

function values = args_named_values (caller, values, pairs)

  names = fieldnames (values);
  if (mod (numel (pairs), 2) != 0 || ! iscellstr (pairs(1:2:end)))
    error ("madg:invalid-input",
           "%s: options must be pairs of a NAME and a VALUE", caller);
  endif
  for k = 1:2:numel (pairs)
    known = strcmpi (pairs{k}, names);
    if (! any (known))
      error ("madg:invalid-input", "%s: unknown NAME \"%s\"; the names are %s",
             caller, pairs{k}, strjoin (names', ", "));
    endif
    values.(names{known}) = pairs{k+1};
  endfor

endfunction
