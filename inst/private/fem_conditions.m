## Read the boundary conditions from the OPTIONS of madg_lines.  FIXED has a row
## per node and a column per field, and is true where the value is prescribed.
## OPEN{k} holds the facets through which the flux of field k enters.

function [fixed, open] = fem_conditions (mesh, options, fields)

  held = parts ("DIRICHLET", mesh, options.Dirichlet, fields);
  if (isempty (options.Neumann))
    options.Neumann = true;
  endif
  open = parts ("NEUMANN", mesh, options.Neumann, fields);
  fixed = false (mesh.nodes, fields);
  for k = 1:fields
    fixed(held{k}(:,1:end-1),k) = true;
    open{k} = setdiff (open{k}, held{k}, "rows");
  endfor

  pins = options.Pin;
  if (! isempty (pins))
    if (! (ismatrix (pins) && columns (pins) == 2
           && args_is_index (pins(:,1), mesh.nodes)
           && args_is_index (pins(:,2), fields)))
      error ("madg:invalid-input",
             ["madg_lines: PIN must have rows of a node from 1 to %d and ", ...
              "a field from 1 to %d"], mesh.nodes, fields);
    endif
    fixed(sub2ind (size (fixed), pins(:,1), pins(:,2))) = true;
  endif

  if (! any (fixed(:)) && ! isequal (options.BoundaryValue, 0))
    error ("madg:invalid-input",
           "madg_lines: BOUNDARYVALUE needs DIRICHLET to say where it holds");
  elseif (all (cellfun ("isempty", open)) && ! isempty (options.Flux))
    error ("madg:invalid-input",
           "madg_lines: DIRICHLET and NEUMANN leave no boundary for FLUX");
  elseif (all (fixed(:)))
    error ("madg:invalid-input", "madg_lines: DIRICHLET leaves no node free");
  endif

endfunction

## The facets that WHERE selects, for each field.
function facets = parts (name, mesh, where, fields)

  if (! iscell (where))
    facets = repmat (parts (name, mesh, {where}, 1), 1, fields);
    return;
  elseif (numel (where) != fields)
    error ("madg:invalid-input",
           "madg_lines: a cell for %s must have %d entries, one for each field",
           name, fields);
  endif
  facets = repmat ({mesh.boundary([],:)}, 1, fields);
  for k = 1:fields
    if (! isequal (where{k}, false))
      facets{k} = fem_boundary_part ("madg_lines", name, mesh, where{k});
    endif
  endfor

endfunction
