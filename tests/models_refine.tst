## Refined meshes are conforming, nested and keep their shape.

%!function total = integral_of_one (varargin)
%!  total = sum (madg_assemble (varargin{1:2}, @(v, dv, x) v, varargin{3:end}));
%!endfunction

%!function angle = smallest_angle (points, cells)
%!  z = reshape ((points * [1; 1i])(cells), size (cells));
%!  angle = min (abs (arg ((z(:,[2, 3, 1]) - z) ./ (z(:,[3, 1, 2]) - z)))(:));
%!endfunction

## A node on the side of a cell would add to the boundary.  Regular grids have
## edges of equal length, and delaunay's have unmatched and flat cells.
%!test
%! rand ("state", 1);
%! for d = 1:3
%!   for mesher = 1:merge (d == 1, 1, 3)
%!     [points, cells] = madg_mesh (repmat ({0:0.5:1}, 1, d){:});
%!     if (mesher > 1)
%!       points = [points; rand(5 * (mesher - 2), d)];
%!       cells = delaunayn (points);
%!     endif
%!     for level = 1:3
%!       marked = randperm (rows (cells), 2);
%!       [fine, parts, P, parent] = madg_refine (points, cells, marked);
%!       assert (fine(1:rows (points),:), points);
%!       assert (integral_of_one (fine, parts), 1, 1e-13);
%!       assert (integral_of_one (fine, parts, "Boundary", true), 2 * d, 1e-12);
%!       K = @(x, c) madg_assemble (x, c, @(u, v, du, dv, x) dot (du, dv, 2));
%!       assert (norm (P' * K (fine, parts) * P - K (points, cells), 1)
%!               < 1e-10);
%!       if (d < 3 || level > 1)
%!         children = parts(parent == marked(1),:);
%!         assert (rows (children) >= 2^d);
%!         assert (integral_of_one (fine, children),
%!                 integral_of_one (points, cells(marked(1),:)), 1e-14);
%!       endif
%!       [points, cells] = deal (fine, parts);
%!     endfor
%!   endfor
%! endfor

## Twenty rounds at a corner keep half the smallest angle, and stay local.
%!test
%! rand ("state", 2);
%! points = [0, 0; 1, 0; 0, 1; 1, 1; rand(8, 2)];
%! cells = delaunay (points(:,1), points(:,2));
%! first = smallest_angle (points, cells);
%! for level = 1:20
%!   [points, cells] = madg_refine (points, cells, any (cells == 1, 2));
%! endfor
%! assert (smallest_angle (points, cells) >= first / 2 - 1e-9);
%! assert (min (sqrt (sumsq (points(2:end,:), 2))) < 2^-19);
%! assert (rows (cells) < 5000);

%!test
%! [points, cells] = madg_mesh (0:4, 0:4);
%! [fine, parts] = madg_refine (points, cells);
%! assert (sortrows (fine), sortrows (madg_mesh (0:0.5:4, 0:0.5:4)));
%! assert (rows (parts), 4 * rows (cells));
%! assert (madg_refine (points, cells, @(x) all (x < 1, 2)),
%!         madg_refine (points, cells, [1, 2]));

## The ways in and out that doc/elements.md shows.
%!testif ; ! isempty (pkg ("list", "msh"))
%! pkg load msh
%! [points, cells] = madg_refine (msh2m_structured_mesh (0:2, 0:3, 1, 1:4), 1);
%! pkg unload msh splines
%! assert (integral_of_one (points, cells, "Boundary", true), 10, 1e-13);

%!testif ; ! isempty (pkg ("list", "fpl"))
%! [points, cells] = madg_mesh (0:1, 0:2);
%! file = tempname ();
%! pkg load fpl
%! fpl_vtk_write_field (file, struct ("p", points', "t", cells'),
%!                      {points(:,2), "u"}, {}, true);
%! pkg unload fpl
%! text = fileread ([file ".vtu"]);
%! delete ([file ".vtu"]);
%! numbers = @(name) sscanf (regexp (text, ['"' name '"[^>]*>([^<]*)'],
%!                                   "tokens", "once"){1}, "%f");
%! assert (numbers ("connectivity"), cells'(:) - 1);
%! assert (numbers ("u"), points(:,2));
