## True if every entry of VALUE is an integer from 1 to N.

function tf = args_is_index (value, n)

  tf = (isnumeric (value) && isreal (value)
        && all (value(:) == fix (value(:)) & value(:) >= 1 & value(:) <= n));

endfunction
