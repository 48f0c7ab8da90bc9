## The rows of MESH.boundary that WHERE selects: true for all, or a handle of
## the midpoints of the facets.  NAME is the argument to blame.

function facets = fem_boundary_part (caller, name, mesh, where)

  facets = mesh.boundary;
  if (is_function_handle (where))
    d = columns (mesh.points);
    midpoints = 0;
    for k = 1:d
      midpoints += mesh.points(facets(:,k),:) / d;
    endfor
    where = where (midpoints);
  endif
  if (! (islogical (where) && iscolumn (where)
         && any (rows (where) == [1, rows(facets)])))
    error ("madg:invalid-input",
           "%s: %s must be true, or a handle that gives a logical for each row of x",
           caller, name);
  endif
  facets = facets(where & true (rows (facets), 1),:);
  if (isempty (facets))
    error ("madg:invalid-input", "%s: %s selects no part of the boundary",
           caller, name);
  endif

endfunction
