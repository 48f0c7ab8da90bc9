## -*- texinfo -*-
## @deftypefn  {} {[@var{points}, @var{cells}] =} madg_mesh (@var{x})
## @deftypefnx {} {[@var{points}, @var{cells}] =} madg_mesh (@var{x}, @var{y})
## @deftypefnx {} {[@var{points}, @var{cells}] =} madg_mesh (@var{x}, @var{y}, @var{z})
## Divide a rectangular grid into intervals, triangles or tetrahedra.
##
## @var{x}, @var{y} and @var{z} are increasing vectors.  @var{points} has one
## row per node, in the order of @code{ndgrid}.  @var{cells} has one row of node
## numbers per cell: two triangles for each rectangle, or six tetrahedra for
## each box.
##
## @example
## @group
## [points, cells] = madg_mesh (0:0.25:1, [0, 0.1, 0.3, 1]);
## triplot (cells, points(:,1), points(:,2));
## @end group
## @end example
## @seealso{madg_refine, madg_assemble, madg_lines, delaunay}
## @end deftypefn

function [points, cells] = madg_mesh (varargin)

  d = nargin;
  if (d < 1 || d > 3)
    args_invalid_call ("madg_mesh", "one to three of X, Y and Z");
  endif
  for k = 1:d
    x = varargin{k};
    if (! (isnumeric (x) && isreal (x) && isvector (x) && numel (x) > 1
           && all (isfinite (x)) && all (diff (x) > 0)))
      error ("madg:invalid-input",
             "madg_mesh: %s must be an increasing vector of two or more numbers",
             "XYZ"(k));
    endif
  endfor

  n = cellfun ("numel", varargin);
  stride = cumprod ([1, n(1:end-1)]);
  points = zeros (prod (n), d);
  corner = 1;
  for k = 1:d
    points(:,k) = varargin{k}(mod (floor ((0:prod (n) - 1) / stride(k)), n(k)) + 1);
    corner = (corner + stride(k) * (0:n(k) - 2))(:);
  endfor

  ## Kuhn's division: one cell for each path along edges from the lowest corner
  ## of a box to the highest.
  paths = [zeros(factorial (d), 1), cumsum(perms (stride), 2)];
  cells = repelem (corner, rows (paths), 1) + repmat (paths, numel (corner), 1);

endfunction

%!test
%! [points, cells] = madg_mesh ([0, 1, 3]);
%! assert (points, [0; 1; 3]);
%! assert (cells, [1, 2; 2, 3]);
%!test
%! [points, cells] = madg_mesh (0:1, 0:2, 0:3);
%! [x, y, z] = ndgrid (0:1, 0:2, 0:3);
%! assert (points, [x(:), y(:), z(:)]);
%! assert (size (cells), [36, 4]);
%!error <Y must be an increasing> madg_mesh (0:1, [1, 0])
%!error <one to three> madg_mesh ()
