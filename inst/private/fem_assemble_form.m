## The matrix of a bilinear FORM from fem_form, or the vector of a load.  The
## unknowns are numbered field by field.

function A = fem_assemble_form (caller, mesh, form)

  [i, j, value] = cellfun (@(cells) batch_entries (form, mesh.points, cells),
                           fem_batches (form.cells), "UniformOutput", false);
  i = vertcat (i{:});
  j = vertcat (j{:});
  value = vertcat (value{:});
  if (! all (isfinite (value)))
    error ("madg:invalid-input", "%s: FORM gave NaN or Inf", caller);
  endif

  spread = kron (speye (form.fields), mesh.spread);
  n = rows (spread);
  if (strcmp (form.kind, "load"))
    A = full (spread' * accumarray (i, value, [n, 1]));
  else
    A = sparse (i, j, value, n, n);
    i = j = value = [];  # which take more memory than the matrix
    A = spread' * A * spread;
  endif

endfunction

## Columns of test unknowns, trial unknowns and values.
function [i, j, value] = batch_entries (form, points, cells)

  rule = fem_quadrature (points, cells, form.on_boundary);

  ## Each basis function of a cell belongs to one corner and one field.
  [corner, field] = ndgrid (1:columns (cells), 1:form.fields);
  unknowns = cells(:,corner(:)) + rows (points) * (field(:)' - 1);
  tests = numel (corner);
  trials = merge (strcmp (form.kind, "load"), 1, tests);
  for k = 1:tests
    unit{k} = (1:form.fields) == field(k);
    gradients{k} = rule.gradients{corner(k)} .* reshape (unit{k}, 1, 1, []);
  endfor

  local = zeros (rows (cells), tests, trials);
  for q = 1:numel (rule.x)
    for k = 1:tests
      phi{k} = repmat (rule.basis(q,corner(k)) * unit{k}, rows (cells), 1);
    endfor
    for i = 1:tests
      for j = 1:trials
        local(:,i,j) += form.integrand (phi{j}, phi{i}, gradients{j},
                                        gradients{i}, rule.x{q}, rule.h, 0);
      endfor
    endfor
  endfor

  [i, j, value] = find (sparse (repmat (unknowns, 1, trials),
                                repelem (unknowns(:,1:trials), 1, tests),
                                local(:,:) .* rule.weight));
  [i, j, value] = deal (i(:), j(:), value(:));

endfunction
