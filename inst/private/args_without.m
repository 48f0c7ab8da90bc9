## The struct S without those of the fields NAMES that it has.

function s = args_without (s, names)
  s = rmfield (s, names(isfield (s, names)));
endfunction
