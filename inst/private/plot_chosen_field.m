## The columns FIELD of nodal VALUES, and the scalar that stands for them: the
## values of one field, or the length of several.

function [scalar, vectors] = plot_chosen_field (values, field)

  if (! (args_is_index (field, columns (values)) && numel (field) <= 3))
    error ("madg:invalid-input",
           "madg_plot: FIELD must be one to three indices from 1 to %d",
           columns (values));
  endif
  vectors = full (real (double (values(:,field))));
  scalar = merge (isscalar (field), vectors, vecnorm (vectors, 2, 2));

endfunction
