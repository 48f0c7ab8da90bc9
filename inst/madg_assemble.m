## -*- texinfo -*-
## @deftypefn  {} {@var{A} =} madg_assemble (@var{points}, @var{cells}, @var{form})
## @deftypefnx {} {@var{A} =} madg_assemble (@var{mesh}, @var{form})
## @deftypefnx {} {@var{A} =} madg_assemble (@dots{}, @var{name}, @var{value}, @dots{})
## @deftypefnx {} {[@var{A}, @var{nodes}] =} madg_assemble (@dots{})
## Assemble a weak form with piecewise linear elements.
##
## @var{points} has one row per node and 1, 2 or 3 columns.  @var{cells} has one
## row of node numbers per interval, triangle or tetrahedron, as from
## @code{madg_mesh} or @code{delaunay}.  @var{mesh} is a struct from the msh
## package.
##
## @var{form} is the integrand.  A handle @code{@@(u, v, du, dv, x)} gives a
## sparse matrix, with a row for each test function @code{v} and a column for
## each trial function @code{u}.  A handle @code{@@(v, dv, x)} gives a vector.
## Each argument has one row per quadrature point: @code{u} and @code{v} are
## columns, and the gradients @code{du} and @code{dv} and the position @code{x}
## have one column per dimension.  The quadrature is exact for quadratics.
##
## @table @asis
## @item @qcode{"Boundary"}
## Integrate over the boundary instead: @code{true} for all of it, or a handle
## of @code{x} that is true at the midpoints of the wanted facets.
##
## @item @qcode{"Lumped"}
## If true, move the sum of each row to the diagonal.
## @end table
##
## @var{nodes} lists the nodes on the boundary, or on its selected part.
##
## @example
## @group
## ## -div grad u = 1 on the unit square, with u = 0 on the boundary
## [points, cells] = madg_mesh (0:0.05:1, 0:0.05:1);
## [A, fixed] = madg_assemble (points, cells,
##                             @@(u, v, du, dv, x) dot (du, dv, 2));
## b = madg_assemble (points, cells, @@(v, dv, x) v);
## free = setdiff (1:rows (points), fixed);
## peak = max (A(free,free) \ b(free))
## @end group
## @end example
## @seealso{madg_lines, madg_mesh, delaunay}
## @end deftypefn

function [A, nodes] = madg_assemble (varargin)

  caller = "madg_assemble";
  [mesh, args] = fem_mesh (caller, varargin);
  if (isempty (args))
    args_invalid_call (caller, "a mesh and FORM");
  endif
  options = args_named_values (caller,
                               struct ("Boundary", false, "Lumped", false),
                               args(2:end));

  if (isequal (options.Boundary, false))
    facets = mesh.boundary;
    A = fem_assemble_form (caller, mesh, args{1});
  else
    facets = fem_boundary_part (caller, "BOUNDARY", mesh, options.Boundary);
    A = fem_assemble_form (caller, mesh, args{1}, facets);
  endif
  if (args_real_array (caller, "LUMPED", options.Lumped, [1, 1])
      && issquare (A))
    A = diag (sum (A, 2));
  endif
  nodes = unique (facets(:,1:end-1))(:);

endfunction

%!shared mass
%! mass = @(u, v, du, dv, x) u .* v;
%!assert (full (madg_assemble ([0, 6], [1, 2], mass)), [2, 1; 1, 2], 1e-14)
%!assert (madg_assemble ([0, 6], [1, 2], mass, "Lumped", true), 3 * speye (2), 1e-14)
%!assert (madg_assemble ([0, 6], [1, 2], @(v, dv, x) x .* v), [6; 12], 1e-14)
%!error <CELLS must have 2 columns> madg_assemble ([0, 1], [1, 3], mass)
%!error <all CELLS are flat> madg_assemble ([0, 0; 1, 1; 2, 2], 1:3, mass)
%!error <CELLS overlap> madg_assemble ([0, 1], [1, 2; 2, 1], mass)
%!error <FORM must be a handle> madg_assemble ([0, 1], [1, 2], @(u, v) u .* v)
%!error <FORM must be linear> madg_assemble ([0, 1], [1, 2], @(v, dv, x) v .^ 2)
%!error <FORM must give a column>
%! madg_assemble (0:2, [1, 2; 2, 3], @(u, v, du, dv, x) dot (du, dv));
%!error <selects no part>
%! madg_assemble ([0, 1], [1, 2], mass, "Boundary", @(x) x > 2);
