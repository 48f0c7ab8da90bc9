## The matrix of a bilinear FORM, or the vector of a linear one, on a mesh from
## fem_mesh.  It is integrated over FACETS (rows of MESH.boundary) if they
## are given, and otherwise over the cells.

function A = fem_assemble_form (caller, mesh, form, facets)

  if (! (is_function_handle (form) && any (nargin (form) == [3, 5])))
    error ("madg:invalid-input",
           "%s: FORM must be a handle @(u, v, du, dv, x) or @(v, dv, x)", caller);
  endif
  on_boundary = nargin > 3;
  if (on_boundary)
    cells = facets;
  else
    cells = mesh.cells;
  endif

  ## Batches bound the memory, and keep the work in the cache.
  batch = 2^15;
  parts = {};
  for first = 1:batch:rows (cells)
    parts{end+1} = batch_entries (caller, form, mesh.points, on_boundary,
                                  cells(first:min (first + batch - 1, end),:));
  endfor
  entries = vertcat (parts{:});

  n = rows (mesh.points);
  if (nargin (form) == 5)
    A = mesh.spread' * sparse (entries(:,1), entries(:,2), entries(:,3), n, n) ...
        * mesh.spread;
  else
    A = full (mesh.spread' * accumarray (entries(:,1), entries(:,3), [n, 1]));
  endif

endfunction

## Rows of test node, trial node and value.
function entries = batch_entries (caller, form, points, on_boundary, cells)

  [count, corners] = size (cells);
  [measure, gradients] = fem_geometry (points, cells);
  if (on_boundary)
    measure .*= (corners - 1) * sqrt (sumsq (gradients{end}, 2));
  endif

  ## The symmetric rule of degree 2 with one point near each of m corners.
  ## BASIS(q,k) is basis function k at point q.
  m = corners - on_boundary;
  basis = [(1 - 1 / sqrt(m + 1)) / m + eye(m) / sqrt(m + 1), zeros(m, on_boundary)];

  bilinear = nargin (form) == 5;
  if (! bilinear)
    form = @(u, v, du, dv, x) form (v, dv, x);
  endif
  trials = 1 + bilinear * (corners - 1);
  local = zeros (count, corners, trials);
  for q = 1:m
    x = 0;
    for k = 1:corners
      x += basis(q,k) * points(cells(:,k),:);
      phi{k} = repmat (basis(q,k), count, 1);
    endfor
    if (q == 1)
      check_form (caller, form, bilinear, phi{1}, gradients{1}, x);
    endif
    for i = 1:corners
      for j = 1:trials
        local(:,i,j) += form (phi{j}, phi{i}, gradients{j}, gradients{i}, x);
      endfor
    endfor
  endfor
  if (! all (isfinite (local(:))))
    error ("madg:invalid-input", "%s: FORM gave NaN or Inf", caller);
  endif

  [i, j, value] = find (sparse (repmat (cells, 1, trials),
                                repelem (cells(:,1:trials), 1, corners),
                                local(:,:) .* measure / m));
  entries = [i(:), j(:), value(:)];

endfunction

## A form that is not linear would give a matrix without meaning.
function check_form (caller, form, bilinear, u, du, x)

  value = form (u, u, du, du, x);
  if (! (isnumeric (value) && size_equal (value, u)))
    error ("madg:invalid-input",
           ["%s: FORM must give a column with one value for each row of x; ", ...
            "write products as u .* v and dot (du, dv, 2)"], caller);
  endif
  scaled = form (-2 * u, 4 * u, -2 * du, 4 * du, x) / (4 * (-2) ^ bilinear);
  if (norm (scaled - value, Inf) > sqrt (eps) * norm (value, Inf))
    error ("madg:invalid-input", "%s: FORM must be linear in %s", caller,
           merge (bilinear, "u and in v", "v"));
  endif

endfunction
