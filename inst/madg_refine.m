## -*- texinfo -*-
## @deftypefn  {} {[@var{points}, @var{cells}] =} madg_refine (@var{points}, @var{cells})
## @deftypefnx {} {[@var{points}, @var{cells}] =} madg_refine (@var{points}, @var{cells}, @var{marked})
## @deftypefnx {} {[@var{points}, @var{cells}] =} madg_refine (@var{mesh}, @dots{})
## @deftypefnx {} {[@var{points}, @var{cells}, @var{P}, @var{parent}] =} madg_refine (@dots{})
## Refine a mesh where it is marked, and keep it conforming.
##
## The mesh is as in @code{madg_assemble}.  @var{marked} is a list of cell
## numbers, a logical for each cell, or a handle of @code{x} that is true at the
## centres of the wanted cells.  The default is all cells.
##
## Every edge of a marked cell is halved.  Other cells are divided as far as is
## needed to leave no node on the side of a cell.  A cell is always cut across
## its longest edge, so however often triangles are refined, no angle falls
## below half of the smallest in the first mesh.
##
## The old nodes keep their numbers.  @code{@var{P} * u} gives the values at all
## new nodes of a function with the values @code{u} at the old ones.
## @var{parent} has, for each new cell, the old one that it lies in.
##
## @example
## @group
## [points, cells] = madg_mesh (0:0.25:1, 0:0.25:1);
## for radius = [0.5, 0.25, 0.125]
##   [points, cells] = madg_refine (points, cells,
##                                  @@(x) hypot (x(:,1), x(:,2)) < radius);
## endfor
## triplot (cells, points(:,1), points(:,2));
## @end group
## @end example
## @seealso{madg_mesh, madg_assemble, madg_lines}
## @end deftypefn

function [points, cells, P, parent] = madg_refine (varargin)

  [mesh, args] = fem_mesh ("madg_refine", varargin);
  if (numel (args) > 1)
    args_invalid_call ("madg_refine", "a mesh and at most MARKED");
  endif
  [points, cells, P, parent] = deal (mesh.points, mesh.cells, mesh.spread,
                                     mesh.origin);

  ## An edge is named by one number, which sorts by its higher node first.
  ends = nchoosek (1:columns (cells), 2);
  name = @(a, b) max (a, b) .* (max (a, b) - 1) / 2 + min (a, b);
  edges_of = @(cells) name (cells(:,ends(:,1)), cells(:,ends(:,2)));

  ## A cell that has an edge to be halved is cut across its longest edge, which
  ## must then be halved in its other cells too.  HALVED lists the edges that
  ## have a node in the middle, in the order of those nodes.
  wanted = edges_of (cells(marked_cells (mesh, args{:}),:))(:);
  halved = zeros (0, 1);
  while (true)
    edges = edges_of (cells);
    split = find (any (ismember (edges, [wanted; halved]), 2));
    if (isempty (split))
      break;
    endif
    side = longest_side (points, cells(split,:), ends, edges(split,:));
    edge = edges(sub2ind (size (edges), split, side))(:);

    [fresh, k] = setdiff (edge, halved);
    pairs = cells(split(k(:)) + rows (cells) * (ends(side(k),:) - 1));
    means = sparse (repmat ((1:numel (k))', 1, 2), pairs, 1/2, numel (k),
                    rows (points));
    points = [points; means * points];
    P = [P; means * P];
    halved = [halved; fresh(:)];

    [~, middle] = ismember (edge, halved);
    cells = fem_bisect (cells, split, ends(side,:),
                        rows (mesh.points) + middle);
    parent = [parent; parent(split)];
  endwhile

endfunction

## Which of MESH.cells the user's MARKED selects.
function marked = marked_cells (mesh, marked = true (rows (mesh.given), 1))

  count = rows (mesh.given);
  if (is_function_handle (marked))
    corners = reshape (mesh.points(mesh.cells,:), [size(mesh.cells), ...
                                                   columns(mesh.points)]);
    marked = marked (permute (mean (corners, 2), [1, 3, 2]));
    if (! (islogical (marked) && isequal (size (marked), size (mesh.origin))))
      error ("madg:invalid-input",
             "madg_refine: MARKED must give a logical for each row of x");
    endif
  elseif (islogical (marked) && isvector (marked) && numel (marked) == count)
    marked = marked(mesh.origin);
  elseif (args_is_index (marked, count))
    marked = ismember (mesh.origin, marked);
  else
    error ("madg:invalid-input",
           ["madg_refine: MARKED must be cell numbers from 1 to %d, a ", ...
            "logical for each cell, or a handle of x"], count);
  endif

endfunction

## The row of ENDS that is the longest edge of each cell.  Neighbours must agree
## among equally long EDGES, so the one with the highest name is taken.
function side = longest_side (points, cells, ends, edges)

  squares = zeros (size (edges));
  for k = 1:rows (ends)
    squares(:,k) = sumsq (points(cells(:,ends(k,1)),:)
                          - points(cells(:,ends(k,2)),:), 2);
  endfor

  ## fem_mesh would take smaller cells for flat ones, and leave them out.
  longest = max (squares, [], 2);
  if (any (sqrt (longest) < 1024 * eps * max (abs (points(:)))))
    error ("madg:invalid-input",
           "madg_refine: some CELLS are too small to divide any further");
  endif
  [~, side] = max (edges .* (squares == longest), [], 2);

endfunction

%!test
%! [x, cells, P, parent] = madg_refine ([0, 2, 6], [1, 2; 2, 3], 2);
%! assert (x, [0; 2; 6; 4]);
%! assert (sortrows ([cells, parent]), [1, 2, 1; 2, 4, 2; 4, 3, 2]);
%! assert (P * [1; 3; 5], [1; 3; 5; 4]);
%!assert (madg_refine ([0, 0; 1, 0; 0, 1], 1:3, []), [0, 0; 1, 0; 0, 1])
%!assert (rows (madg_refine ([0, 0; 1, 0; 0, 1], 1:3)), 6)
%!error <cell numbers from 1 to 1> madg_refine (0:1, [1, 2], 2)
%!error <cell numbers from 1 to 1> madg_refine (0:1, [1, 2], [true, true])
%!error <must give a logical> madg_refine (0:1, [1, 2], @(x) x)
%!error <at most MARKED> madg_refine (0:1, [1, 2], 1, 1)
%!error <too small to divide> madg_refine ([1, 1 + 1e-13], [1, 2])
