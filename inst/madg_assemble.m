## -*- texinfo -*-
## @deftypefn  {} {@var{A} =} madg_assemble (@var{points}, @var{cells}, @var{form})
## @deftypefnx {} {@var{A} =} madg_assemble (@var{mesh}, @var{form})
## @deftypefnx {} {@var{A} =} madg_assemble (@dots{}, @var{name}, @var{value}, @dots{})
## @deftypefnx {} {[@var{A}, @var{nodes}] =} madg_assemble (@dots{})
## @deftypefnx {} {[@var{r}, @var{nodes}, @var{J}] =} madg_assemble (@dots{}, "At", @var{u})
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
## have one column per dimension.  The quadrature is exact for quadratics.  A
## further argument @code{h} after @code{x} gets the longest edge of the cell.
##
## @table @asis
## @item @qcode{"Fields"}
## The number of unknown fields.  Field k is @code{u(:,k)}, its gradient is
## @code{du(:,:,k)}, and @var{form} adds up the terms of all equations.  The
## result has the rows of all nodes for the first field, then for the second.
##
## @item @qcode{"At"}
## Values @var{u} at the nodes, with a column per field or stacked in one.  They
## take the place of the trial function, so @var{form} need not be linear in
## @code{u}.  The result is the vector @var{r}, and @var{J} is its exact
## derivative with respect to @var{u}, for which @var{form} is traced.
##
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
## @seealso{madg_lines, madg_mesh, madg_refine, delaunay}
## @end deftypefn

function [A, nodes, J] = madg_assemble (varargin)

  caller = "madg_assemble";
  [mesh, args] = fem_mesh (caller, varargin);
  if (isempty (args))
    args_invalid_call (caller, "a mesh and FORM");
  endif
  options = args_named_values (caller,
                               struct ("Boundary", false, "Lumped", false,
                                       "Fields", [], "At", []),
                               args(2:end));
  lumped = args_real_array (caller, "LUMPED", options.Lumped, [1, 1]);
  u = options.At;
  fields = fem_field_count (caller, options.Fields,
                            max (floor (numel (u) / mesh.nodes), 1));

  if (isequal (options.Boundary, false))
    facets = mesh.boundary;
    form = fem_form (caller, mesh, args{1}, fields);
  else
    facets = fem_boundary_part (caller, "BOUNDARY", mesh, options.Boundary);
    form = fem_form (caller, mesh, args{1}, fields, facets);
  endif
  nodes = unique (facets(:,1:end-1))(:);

  if (strcmp (form.kind, "timed"))
    error ("madg:invalid-input",
           "madg_assemble: FORM must not take t, which only madg_lines gives");
  elseif (! isempty (u))
    [A, J] = evaluate (mesh, form, u, lumped, nargout > 2);
  elseif (strcmp (form.kind, "nonlinear"))
    error ("madg:invalid-input",
           "madg_assemble: FORM must be linear in u, unless AT is given");
  elseif (nargout > 2)
    args_invalid_call (caller, "the option AT to give J");
  else
    A = fem_assemble_form (caller, mesh, form);
    if (lumped && issquare (A))
      A = diag (sum (A, 2));
    endif
  endif

endfunction

## U may be a traced value, so only its type and size are checked.
function [r, J] = evaluate (mesh, form, u, lumped, differentiate)

  dims = [mesh.nodes, form.fields];
  if (! (isnumeric (u) && (isequal (size (u), dims)
                           || (isvector (u) && numel (u) == prod (dims)))))
    error ("madg:invalid-input",
           "madg_assemble: AT must be %d-by-%d, or a vector of those values",
           dims);
  elseif (lumped)
    error ("madg:invalid-input", "madg_assemble: LUMPED does not go with AT");
  endif
  residual = fem_residual (mesh, form);
  stacked = @(t, u) residual (t, reshape (u, dims))(:);
  u = full (double (u(:)));
  r = stacked (0, u);

  J = [];
  if (differentiate)
    if (! (isreal (u) && isreal (r) && all (isfinite (r))))
      error ("madg:invalid-input",
             "madg_assemble: J needs a FORM that is real and finite at AT");
    endif
    tape = __madg__ ("trace", stacked, 0, u);
    if (isempty (tape.note) && isempty (tape.J{1}))
      tape.note = "J is too large";
    endif
    if (! isempty (tape.note))
      error ("madg:trace-failed",
             "madg_assemble: J needs a FORM that can be traced: %s", tape.note);
    endif
    J = tape.J{1};
  endif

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
%!error <linear in u, unless AT>
%! madg_assemble ([0, 1], [1, 2], @(u, v, du, dv, x) u .^ 2 .* v);
%!error <failed with FIELDS = 1 in 1 dimensions>
%! madg_assemble ([0, 1], [1, 2], @(u, v, du, dv, x) u(:,2) .* v);
%!error <add up the terms> madg_assemble ([0, 1], [1, 2], mass, "Fields", 2)
%!error <FIELDS must be> madg_assemble ([0, 1], [1, 2], mass, "Fields", 1.5)
%!error <AT must be 2-by-1> madg_assemble ([0, 1], [1, 2], mass, "At", 1:3)
%!error <LUMPED does not go>
%! madg_assemble ([0, 1], [1, 2], mass, "At", 1:2, "Lumped", true);
%!error <must not take t>
%! madg_assemble ([0, 1], [1, 2], @(u, v, du, dv, x, h, t) t * v);
%!error <AT to give J> [~, ~, J] = madg_assemble ([0, 1], [1, 2], mass)
%!error <real and finite at AT>
%! [~, ~, J] = madg_assemble ([0, 1], [1, 2], mass, "At", [1, NaN]);
%!test  # sn (u, 1) is tanh (u), but is called and not traced
%! [~, ~, J] = madg_assemble ([0, 1], [1, 2],
%!                            @(u, v, du, dv, x) ellipj (u, 1) .* v, "At", [1, 1]);
%! assert (full (J), sech (1) ^ 2 * [2, 1; 1, 2] / 6, 1e-6);
%!error <can be traced>
%! [~, ~, J] = madg_assemble ([0, 1], [1, 2],
%!                            @(u, v, du, dv, x) (u .^ 2 + 0 * rand ()) .* v,
%!                            "At", 1:2);
