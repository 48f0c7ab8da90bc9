## Refuse a call with the wrong number of arguments.  Unlike print_usage, this
## gives an identifier of the package.

function args_invalid_call (caller, needed)
  error ("madg:invalid-call",
         "%s: Invalid call; it needs %s (see \"help %s\")",
         caller, needed, caller);
endfunction
