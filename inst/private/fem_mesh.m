## Read a mesh from the front of the cell ARGS, as points and cells or as one
## struct of the msh package, and return the arguments after it.  MESH has:
##
##   points, cells  one row each; flat cells are left out
##   origin         for each cell, the caller's cell that it lies in
##   given          the caller's cells
##   nodes          the number of the caller's points, which come first
##   spread         sparse: values at all points from values at the caller's
##   boundary       one row per boundary facet: its nodes, then the remaining
##                  node of its cell

function [mesh, args] = fem_mesh (caller, args)

  if (! isempty (args) && isstruct (args{1}))
    [points, cells] = from_msh (caller, args{1});
    args(1) = [];
  elseif (numel (args) >= 2)
    [points, cells] = args{1:2};
    args(1:2) = [];
  else
    args_invalid_call (caller, "POINTS and CELLS, or MESH");
  endif
  [points, cells] = checked (caller, points, cells);

  ## A cell is flat when a height is below the rounding error of its corners.
  [~, gradients] = fem_geometry (points, cells);
  steepest = 1 / (64 * eps * max (abs (points(:))));
  for k = 1:numel (gradients)
    flat(:,k) = ! (sumsq (gradients{k}, 2) < steepest^2);
  endfor
  gradients = [];  # to make room for the facets
  origin = find (! any (flat, 2));
  if (isempty (origin))
    error ("madg:invalid-input", "%s: all CELLS are flat", caller);
  endif

  mesh = struct ("points", points, "cells", cells(origin,:), "origin", origin,
                 "given", cells, "nodes", rows (points),
                 "spread", speye (rows (points)),
                 "boundary", free_facets (caller, cells(origin,:)));
  if (columns (points) == 3)
    mesh = join_diagonals (caller, mesh);
  endif

endfunction

function [points, cells] = from_msh (caller, mesh)

  if (! (isscalar (mesh) && all (isfield (mesh, {"p", "t"}))
         && rows (mesh.t) > rows (mesh.p)))
    error ("madg:invalid-input",
           "%s: MESH must have the fields p and t of the msh package", caller);
  endif
  points = mesh.p';
  cells = mesh.t(1:rows (mesh.p) + 1,:)';

endfunction

function [points, cells] = checked (caller, points, cells)

  if (isrow (points))
    points = points(:);
  endif
  if (! (ismatrix (points) && any (columns (points) == 1:3)))
    error ("madg:invalid-input",
           "%s: POINTS must have one row per node and 1, 2 or 3 columns", caller);
  endif
  points = args_real_array (caller, "POINTS", points, size (points));
  if (! (ismatrix (cells) && columns (cells) == columns (points) + 1
         && rows (cells) > 0 && args_is_index (cells, rows (points))))
    error ("madg:invalid-input",
           "%s: CELLS must have %d columns of node numbers from 1 to %d",
           caller, columns (points) + 1, rows (points));
  endif
  cells = full (double (cells));

endfunction

function facets = free_facets (caller, cells)

  ## Sorted cells give sorted facets, so that equal facets are equal rows.
  corners = columns (cells);
  cells = sort (int32 (cells), 2);
  facets = cell (corners, 1);
  for k = 1:corners
    facets{k} = cells(:,[1:k-1, k+1:corners, k]);
  endfor
  facets = sortrows (vertcat (facets{:}));
  same = all (facets(1:end-1,1:end-1) == facets(2:end,1:end-1), 2);
  if (any (same(1:end-1) & same(2:end))
      || any (same & facets(1:end-1,end) == facets(2:end,end)))
    error ("madg:invalid-input", "%s: some CELLS overlap", caller);
  endif
  facets = double (facets(! ([same; false] | [false; same]),:));

endfunction

## On a regular grid, delaunay cuts some rectangles along one diagonal from one
## side and along the other from the other side.  Piecewise linear functions
## would jump there, and the method would lose its order.  Put a point where the
## diagonals cross, with the mean of their two values.
function mesh = join_diagonals (caller, mesh)

  quads = folds (mesh);
  if (isempty (quads))
    return;
  endif

  ## The corners x_k of a plane quadrilateral have weights with sum w_k = 0 and
  ## sum w_k x_k = 0.  The two ends of a diagonal have the same sign.
  quads = unique (sort (quads, 2), "rows");
  corner = @(k) mesh.points(quads(:,k),:);
  area = @(a, b, c) cross (corner (b) - corner (a), corner (c) - corner (a), 2);
  w = cat (3, area (2, 3, 4), -area (1, 3, 4), area (1, 2, 4), -area (1, 2, 3));
  w = reshape (sum (w .* w(:,:,1), 2), [], 4);
  [w, order] = sort (w, 2);
  crossing = w(:,2) < 0 & w(:,3) > 0;
  quads = quads((order - 1) * rows (quads) + (1:rows (quads))')(crossing,:);
  w = abs (w(crossing,:));

  n = mesh.nodes;
  count = rows (quads);
  mean_value = sparse (repmat ((1:count)', 1, 4), quads, w ./ sum (w, 2), count, n);
  mesh.spread = [mesh.spread; mean_value];
  mesh.points = mesh.spread * mesh.points;
  [mesh.cells, parent] = split_edges (mesh.cells, [quads(:,1:2); quads(:,3:4)],
                                      n + [1:count, 1:count]');
  mesh.origin = mesh.origin(parent);
  mesh.boundary = free_facets (caller, mesh.cells);
  if (! isempty (folds (mesh)))
    error ("madg:invalid-input",
           ["%s: some CELLS do not meet face to face; move the points off ", ...
            "their common planes before calling delaunay, or use madg_mesh"],
           caller);
  endif

endfunction

## The four nodes of each pair of boundary triangles that share an edge and lie
## on top of each other.  The two sides of a crack, whose nodes coincide, do not
## count.  Normals within 1e-10 are equal but for rounding.
function quads = folds (mesh)

  facets = mesh.boundary;
  count = rows (facets);
  incidence = sparse (repmat ((1:count)', 1, 3), facets(:,1:3), 1);
  [i, j] = find (triu (incidence * incidence' == 2));

  ## The shared edge is from a to b, and the other corners are c and d.
  six = sort ([facets(i,1:3), facets(j,1:3)], 2)';
  ab = reshape (six(1:5,:)(diff (six) == 0), 2, [])';
  quads = [ab, [sum(facets(i,1:3), 2), sum(facets(j,1:3), 2)] - sum(ab, 2)];
  from_a = @(k) mesh.points(quads(:,k),:) - mesh.points(quads(:,1),:);
  unit = @(v) v ./ sqrt (sumsq (v, 2));
  normal = @(k) unit (cross (from_a (2), from_a (k), 2));
  apart = sumsq (from_a (3) - from_a (4), 2) > eps * sumsq (from_a (2), 2);
  quads = quads(apart & sumsq (normal (3) - normal (4), 2) < 1e-20,:);

endfunction

## Split every cell that has one of EDGES at that edge's point in MIDDLE.  All
## cells take their edges in the same order, so that shared faces match.
function [cells, parent] = split_edges (cells, edges, middle)

  parent = (1:rows (cells))';
  n = max ([cells(:); middle]);
  key = @(a, b) min (a, b) * n + max (a, b);
  ends = nchoosek (1:4, 2);
  while (true)
    [~, number] = ismember (key (cells(:,ends(:,1)), cells(:,ends(:,2))),
                            key (edges(:,1), edges(:,2)));
    [number, side] = max (number, [], 2);
    split = find (number);
    if (isempty (split))
      break;
    endif
    cells = fem_bisect (cells, split, ends(side(split),:),
                        middle(number(split)));
    parent = [parent; parent(split)];
  endwhile

endfunction
