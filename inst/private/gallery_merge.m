## The problem P with the fields of MODEL, from madg_lines or madg_springs.

function p = gallery_merge (p, model)

  for [value, name] = model
    p.(name) = value;
  endfor

endfunction
