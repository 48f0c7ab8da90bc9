## -*- texinfo -*-
## @deftypefn  {} {@var{p} =} madg_lines (@var{points}, @var{cells}, @var{form}, @var{u0})
## @deftypefnx {} {@var{p} =} madg_lines (@var{mesh}, @var{form}, @var{u0})
## @deftypefnx {} {@var{p} =} madg_lines (@dots{}, @var{name}, @var{value}, @dots{})
## Turn a partial differential equation into a system for @code{madg_solve}, by
## the method of lines with piecewise linear elements.
##
## The equation is, for all test functions v,
##
## @display
## (du/dt, v) + a (u, v) = (source, v) + (flux, v) on the boundary.
## @end display
##
## The mesh and the integrand @var{form} of a (u, v) are as in
## @code{madg_assemble}.  @var{form} may also be an assembled matrix, such as one
## from the bim package.  @var{u0} is the initial value: a scalar, a value per
## node, or a handle of the positions @code{x}, which have one row per node.  For
## several species, @var{form} is a cell with one entry each, and @var{u0} and
## the values below have one column each.
##
## @table @asis
## @item @qcode{"Source"}
## Values at the nodes, or a handle @code{@@(t, x, u)} that gives them.  It may
## be nonlinear in @code{u}.
##
## @item @qcode{"Dirichlet"}
## Where u is prescribed: @code{true} for the whole boundary, or a handle of
## @code{x} that is true at the midpoints of the wanted facets.
##
## @item @qcode{"BoundaryValue"}
## The value there: a constant (default 0) or a handle @code{@@(t, x)}.
##
## @item @qcode{"Neumann"}
## Where the flux enters, given like @qcode{"Dirichlet"}.  The default is the
## rest of the boundary.
##
## @item @qcode{"Flux"}
## The inward flux there: a constant (default 0) or a handle @code{@@(t, x, u)}.
##
## @item @qcode{"Lumped"}
## True (the default) for a diagonal mass matrix, which allows individual steps.
## False puts the consistent mass matrix in @code{@var{p}.opts.Mass}.
## @end table
##
## @var{p} has the fields @code{f}, @code{y0} and @code{opts} for the solver.
## The state holds the nodes @code{@var{p}.free}, species by species.
## @code{@var{p}.values (t, y)} gives the values at all nodes from one state.
##
## @example
## @group
## ## A plate that reacts, held at 1 along its left side
## [points, cells] = madg_mesh (0:0.1:1, 0:0.1:1);
## p = madg_lines (points, cells, @@(u, v, du, dv, x) 0.01 * dot (du, dv, 2), 0,
##                 "Source", @@(t, x, u) u .* (1 - u),
##                 "Dirichlet", @@(x) x(:,1) == 0, "BoundaryValue", 1);
## [t, y] = madg_solve (p.f, [0, 4], p.y0, p.opts);
## trisurf (cells, points(:,1), points(:,2), p.values (t(end), y(end,:)));
## @end group
## @end example
## @seealso{madg_assemble, madg_mesh, madg_solve}
## @end deftypefn

function p = madg_lines (varargin)

  caller = "madg_lines";
  [mesh, args] = fem_mesh (caller, varargin);
  if (numel (args) < 2)
    args_invalid_call (caller, "a mesh, FORM and U0");
  endif
  options = args_named_values (caller,
                               struct ("Source", [], "Dirichlet", false,
                                       "BoundaryValue", 0, "Neumann", [],
                                       "Flux", [], "Lumped", true),
                               args(3:end));
  x = mesh.points(1:mesh.nodes,:);
  stiffness = stiffness_matrices (mesh, args{1});
  species = numel (stiffness);
  u0 = args{2};
  if (is_function_handle (u0))
    u0 = u0 (x);
  endif
  u0 = args_real_array (caller, "U0", u0, [mesh.nodes, species]);

  [held, open] = boundary_parts (mesh, options);
  fixed = unique (held(:,1:end-1))(:);
  free = setdiff ((1:mesh.nodes)', fixed);
  if (isempty (free))
    error ("madg:invalid-input", "madg_lines: DIRICHLET leaves no node free");
  endif
  lumped = args_real_array (caller, "LUMPED", options.Lumped, [1, 1]);
  M = mass_matrix (mesh, lumped);
  if (any (diag (M) == 0))
    error ("madg:invalid-input", "madg_lines: row %d of POINTS is in no cell",
           find (diag (M) == 0, 1));
  endif

  ## Rows of the equations: the free nodes, over their mass when it is lumped.
  pick = speye (mesh.nodes)(free,:);
  p = struct ("f", [], "y0", u0(free,:)(:), "opts", struct (), "free", free);
  if (lumped)
    equations = diag (1 ./ full (diag (M)(free))) * pick;
    source_weights = pick;
  else
    equations = pick;
    source_weights = M(free,:);
    ## Lumping the coupling to moving boundary values spares their derivative,
    ## and keeps the second order.
    moving = is_function_handle (options.BoundaryValue);
    p.opts.Mass = kron (speye (species),
                        M(free,free) + moving * diag (sum (M(free,fixed), 2)));
  endif

  stiffness = cellfun (@(K) -equations * K, stiffness, "UniformOutput", false);
  system = struct ("A", blkdiag (stiffness{:}), "species", species,
                   "order", [], "x", x(fixed,:), "loads", {{}},
                   "value", nodal_data ("BOUNDARYVALUE", options.BoundaryValue,
                                        {x(fixed,:)}, species));
  system.order([free; fixed]) = 1:mesh.nodes;
  system = with_load (system, "SOURCE", options.Source, source_weights, x, u0);
  if (! isempty (options.Flux))
    system = with_load (system, "FLUX", options.Flux,
                        equations * mass_matrix (mesh, lumped, open), x, u0);
  endif
  p.f = @(t, y) rates (t, y, system);
  p.values = @(t, y) nodal_values (t, y, system);

endfunction

function matrices = stiffness_matrices (mesh, forms)

  if (! iscell (forms) || isempty (forms))
    forms = {forms};
  endif
  matrices = forms;
  for k = 1:numel (forms)
    if (is_function_handle (forms{k}))
      matrices{k} = fem_assemble_form ("madg_lines", mesh, forms{k});
    endif
    if (! (isnumeric (matrices{k})
           && isequal (size (matrices{k}), [mesh.nodes, mesh.nodes])))
      error ("madg:invalid-input",
             "madg_lines: FORM must be @(u, v, du, dv, x) or a %d-by-%d matrix",
             mesh.nodes, mesh.nodes);
    endif
    matrices{k} = sparse (double (matrices{k}));
  endfor

endfunction

## The facets with a Dirichlet condition, and those with a flux.
function [held, open] = boundary_parts (mesh, options)

  held = mesh.boundary([],:);
  if (! isequal (options.Dirichlet, false))
    held = fem_boundary_part ("madg_lines", "DIRICHLET", mesh,
                              options.Dirichlet);
  elseif (! isequal (options.BoundaryValue, 0))
    error ("madg:invalid-input",
           "madg_lines: BOUNDARYVALUE needs DIRICHLET to say where it holds");
  endif
  open = mesh.boundary;
  if (! isempty (options.Neumann))
    open = fem_boundary_part ("madg_lines", "NEUMANN", mesh, options.Neumann);
  endif
  open = setdiff (open, held, "rows");
  if (isempty (open) && ! isempty (options.Flux))
    error ("madg:invalid-input",
           "madg_lines: DIRICHLET leaves no boundary for FLUX");
  endif

endfunction

function M = mass_matrix (mesh, lumped, varargin)

  if (lumped)
    M = diag (sparse (fem_assemble_form ("madg_lines", mesh, @(v, dv, x) v,
                                         varargin{:})));
  else
    M = fem_assemble_form ("madg_lines", mesh, @(u, v, du, dv, x) u .* v,
                           varargin{:});
  endif

endfunction

## DATA as a handle of t and ARGS, the first of which is the positions.
function data = nodal_data (name, data, args, species)

  dims = [rows(args{1}), species];
  if (! is_function_handle (data))
    constant = args_real_array ("madg_lines", name, data, dims);
    data = @(varargin) constant;
  elseif (nargin (data) >= 0 && nargin (data) != numel (args) + 1)
    error ("madg:invalid-input", "madg_lines: %s must be a handle @(%s)", name,
           strjoin ({"t", "x", "u"}(1:numel (args) + 1), ", "));
  endif

endfunction

## Add WEIGHTS * DATA (t, x, u) to the rates, with DATA called only at the nodes
## that have weight.
function system = with_load (system, name, data, weights, x, u0)

  if (isempty (data))
    return;
  endif
  nodes = find (any (weights, 1));
  if (! is_function_handle (data))
    data = args_real_array ("madg_lines", name, data, size (u0))(nodes,:);
  endif
  data = nodal_data (name, data, {x(nodes,:), u0(nodes,:)}, system.species);
  system.loads{end+1} = struct ("name", name, "data", data, "nodes", nodes,
                                "x", x(nodes,:), "weights", weights(:,nodes));

endfunction

function u = nodal_values (t, y, system)

  u = reshape (y, [], system.species);
  if (! isempty (system.x))
    held = spread ("BOUNDARYVALUE", system.value (t, system.x),
                   [rows(system.x), system.species]);
    u = [u; held](system.order,:);
  endif

endfunction

function dy = rates (t, y, system)

  u = nodal_values (t, y, system);
  dy = system.A * u(:);
  for k = 1:numel (system.loads)
    term = system.loads{k};
    value = spread (term.name, term.data (t, term.x, u(term.nodes,:)),
                    [rows(term.x), system.species]);
    dy += reshape (term.weights * value, [], 1);
  endfor

endfunction

function value = spread (name, value, dims)

  if (any (size (value) != dims))
    if (any (size (value) != dims & size (value) != 1))
      error ("madg:invalid-input",
             "madg_lines: %s gave %d-by-%d values, where %d-by-%d were expected",
             name, size (value), dims);
    endif
    value += zeros (dims);
  endif

endfunction

%!demo
%! [points, cells] = madg_mesh (0:0.025:1, 0:0.025:1);
%! p = madg_lines (points, cells, @(u, v, du, dv, x) 1e-3 * dot (du, dv, 2),
%!                 @(x) sin (9 * x(:,1)) .* cos (14 * x(:,2) .^ 2),
%!                 "Source", @(t, x, u) u .* (1 - u .^ 2));
%! [t, y] = madg_solve (p.f, [0, 5], p.y0, p.opts);
%! trisurf (cells, points(:,1), points(:,2), p.values (t(end), y(end,:)));
%! view (2);
%! title ("The bistable equation at t = 5");

%!shared laplace
%! laplace = @(u, v, du, dv, x) du .* dv;
%!test
%! p = madg_lines (0:2, [1, 2; 2, 3], laplace, 1, "Dirichlet", true,
%!                 "BoundaryValue", @(t, x) t * x, "Source", 10);
%! assert (p.values (3, 1), [0; 1; 6]);
%! assert (p.f (3, 1), 14, 1e-14);
%!error <U0 must be a scalar or 2-by-1> madg_lines (0:1, [1, 2], laplace, 1:3)
%!error <row 3 of POINTS is in no cell> madg_lines (0:2, [1, 2], laplace, 0)
%!error <needs DIRICHLET> madg_lines (0:1, [1, 2], laplace, 0, "BoundaryValue", 1)
%!error <SOURCE must be a handle>
%! madg_lines (0:1, [1, 2], laplace, 0, "Source", @(x) x);
