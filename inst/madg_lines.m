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
## (mass du/dt, v) + a (u; v) = (source, v) + (flux, v) on the boundary.
## @end display
##
## The mesh and the integrand @var{form} of a (u; v) are as in
## @code{madg_assemble}.  It may be nonlinear in u, and it may depend on time as
## @code{@@(u, v, du, dv, x, h, t)}.  @var{form} may also be an assembled
## matrix, such as one from the bim package, or a cell with a form for each of
## several fields that only the source couples.
##
## @var{u0} is the initial value: a scalar, a value per node, or a handle of the
## positions @code{x}, which have one row per node.  It and the values below
## have one column per field.
##
## @table @asis
## @item @qcode{"Fields"}
## The number of fields that one @var{form} couples.
##
## @item @qcode{"Mass"}
## The factor of du/dt for each field (default 1).  Zero makes an equation a
## constraint, as for the pressure in a flow.
##
## @item @qcode{"Source"}
## Values at the nodes, or a handle @code{@@(t, x, u)} that gives them.  It may
## be nonlinear in @code{u}.
##
## @item @qcode{"Dirichlet"}
## Where u is prescribed: @code{true} for the whole boundary, or a handle of
## @code{x} that is true at the midpoints of the wanted facets.  A cell gives
## one such entry, or @code{false}, for each field.
##
## @item @qcode{"Pin"}
## Single values that are prescribed too, as rows @code{[node, field]}.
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
## @code{@var{p}.values (t, y)} gives the values at all nodes from one state.
## The state is the entries @code{@var{p}.unknowns} of those values, field by
## field.  They lie at the nodes @code{@var{p}.nodes}, which @code{@var{p}.free}
## lists once each.  @code{@var{p}.points} and @code{@var{p}.cells} are the
## mesh.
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
                               struct ("Fields", [], "Mass", 1, "Source", [],
                                       "Dirichlet", false, "Pin", [],
                                       "BoundaryValue", 0, "Neumann", [],
                                       "Flux", [], "Lumped", true),
                               args(3:end));
  x = mesh.points(1:mesh.nodes,:);
  [matrices, nonlinear, fields] = read_forms (mesh, args{1}, options.Fields);
  u0 = args{2};
  if (is_function_handle (u0))
    u0 = u0 (x);
  endif
  u0 = args_real_array (caller, "U0", u0, [mesh.nodes, fields]);
  [fixed, open] = fem_conditions (mesh, options, fields);
  unknowns = find (! fixed);
  nodes = mod (unknowns - 1, mesh.nodes) + 1;
  p = struct ("f", [], "y0", u0(unknowns), "opts", struct (),
              "free", unique (nodes), "nodes", nodes, "unknowns", unknowns,
              "points", x, "cells", mesh.given);

  lumped = args_real_array (caller, "LUMPED", options.Lumped, [1, 1]);
  M = mass_matrix (mesh, lumped);
  if (any (diag (M) == 0))
    error ("madg:invalid-input", "madg_lines: row %d of POINTS is in no cell",
           find (diag (M) == 0, 1));
  endif
  M = kron (speye (fields), M);
  factor = args_real_array (caller, "MASS", options.Mass, [1, fields]);
  factor = diag (sparse (repelem (factor, mesh.nodes)(unknowns)));

  ## Rows of the equations: the unknowns, over their mass when it is lumped.
  pick = speye (numel (u0))(unknowns,:);
  if (lumped)
    equations = diag (1 ./ full (diag (M)(unknowns))) * pick;
    source_weights = pick;
    if (any (options.Mass != 1))
      p.opts.Mass = factor;
    endif
  else
    equations = pick;
    source_weights = M(unknowns,:);
    ## Lumping the coupling to moving boundary values spares their derivative,
    ## and keeps the second order.
    moving = is_function_handle (options.BoundaryValue);
    p.opts.Mass = factor * (M(unknowns,unknowns)
                            + moving * diag (sum (M(unknowns,fixed(:)), 2)));
  endif

  ## The rates are A * u(:), and weights * value (t, u)(:) for each term.
  system = struct ("A", -equations * blkdiag (matrices{:}),
                   "values", values_handle (options.BoundaryValue, x, fixed),
                   "terms", struct ("weights", {}, "value", {}));
  for part = nonlinear
    entries = (1:mesh.nodes)' + mesh.nodes * (part.fields - 1);
    system.terms(end+1).weights = -equations(:,entries(:));
    system.terms(end).value = @(t, u) part.residual (t, u(:,part.fields));
  endfor
  if (! isempty (options.Source))
    system.terms(end+1) = load_term ("SOURCE", options.Source, source_weights,
                                     x, u0);
  endif
  if (! isempty (options.Flux))
    masses = cellfun (@(facets) mass_matrix (mesh, lumped, facets), open,
                      "UniformOutput", false);
    system.terms(end+1) = load_term ("FLUX", options.Flux,
                                     equations * blkdiag (masses{:}), x, u0);
  endif
  p.f = @(t, y) rates (t, y, system);
  p.values = system.values;

endfunction

## A matrix for each of FORMS.  It is zero for a form that has none, which is
## listed in NONLINEAR with the fields that it acts on.
function [matrices, nonlinear, fields] = read_forms (mesh, forms, fields)

  if (! iscell (forms) || isempty (forms))
    forms = {forms};
  endif
  fields = fem_field_count ("madg_lines", fields, numel (forms));
  if (! any (numel (forms) == [1, fields]))
    error ("madg:invalid-input",
           "madg_lines: a cell for FORM must have %d entries, one per field",
           fields);
  endif
  each = fields / numel (forms);
  n = mesh.nodes * each;

  matrices = forms;
  nonlinear = struct ("residual", {}, "fields", {});
  for k = 1:numel (forms)
    if (is_function_handle (forms{k}))
      form = fem_form ("madg_lines", mesh, forms{k}, each);
      if (strcmp (form.kind, "bilinear"))
        matrices{k} = fem_assemble_form ("madg_lines", mesh, form);
      elseif (! strcmp (form.kind, "load"))
        matrices{k} = sparse (n, n);
        nonlinear(end+1) = struct ("residual", fem_residual (mesh, form),
                                   "fields", (k - 1) * each + (1:each));
      endif
    endif
    if (! (isnumeric (matrices{k}) && isequal (size (matrices{k}), [n, n])))
      error ("madg:invalid-input",
             "madg_lines: FORM must be @(u, v, du, dv, x) or a %d-by-%d matrix",
             n, n);
    endif
    matrices{k} = sparse (double (matrices{k}));
  endfor

endfunction

## Of one field, over the cells or over the facets that follow.
function M = mass_matrix (mesh, lumped, varargin)

  assemble = @(handle) fem_assemble_form ("madg_lines", mesh,
                                          fem_form ("madg_lines", mesh, handle,
                                                    1, varargin{:}));
  if (! isempty (varargin) && isempty (varargin{1}))
    M = sparse (mesh.nodes, mesh.nodes);
  elseif (lumped)
    M = diag (sparse (assemble (@(v, dv, x) v)));
  else
    M = assemble (@(u, v, du, dv, x) u .* v);
  endif

endfunction

## DATA as a handle of t and ARGS, the first of which is the positions.
function data = nodal_data (name, data, args, fields)

  dims = [rows(args{1}), fields];
  if (! is_function_handle (data))
    constant = args_real_array ("madg_lines", name, data, dims);
    data = @(varargin) constant;
  elseif (nargin (data) >= 0 && nargin (data) != numel (args) + 1)
    error ("madg:invalid-input", "madg_lines: %s must be a handle @(%s)", name,
           strjoin ({"t", "x", "u"}(1:numel (args) + 1), ", "));
  endif

endfunction

## The term WEIGHTS * DATA (t, x, u)(:), with DATA called only at the nodes that
## have weight.
function term = load_term (name, data, weights, x, u0)

  entries = reshape (1:numel (u0), size (u0));
  nodes = find (any (reshape (any (weights, 1), size (u0)), 2));
  if (! is_function_handle (data))
    data = args_real_array ("madg_lines", name, data, size (u0))(nodes,:);
  endif
  x = x(nodes,:);
  dims = [rows(x), columns(u0)];
  data = nodal_data (name, data, {x, u0(nodes,:)}, dims(2));
  term.weights = weights(:,entries(nodes,:)(:));
  term.value = @(t, u) spread (name, data (t, x, u(nodes,:)), dims);

endfunction

## A handle of t and the state that gives the values at all nodes.  DATA is
## called at the nodes where any field is FIXED.
function values = values_handle (data, x, fixed)

  dims = size (fixed);
  nodes = any (fixed, 2);
  if (! any (nodes))
    values = @(t, y) reshape (y, dims);
    return;
  endif
  x = x(nodes,:);
  data = nodal_data ("BOUNDARYVALUE", data, {x}, dims(2));
  held = @(t) spread ("BOUNDARYVALUE", data (t, x), [rows(x), dims(2)])(:);
  count = nnz (! fixed);
  order = zeros (dims);
  order(nodes,:) = count + reshape (1:rows (x) * dims(2), [], dims(2));
  order(! fixed) = 1:count;
  values = @(t, y) [reshape(y, count, 1); held(t)](order);

endfunction

function dy = rates (t, y, system)

  u = system.values (t, y);
  dy = system.A * u(:);
  for k = 1:numel (system.terms)
    dy += system.terms(k).weights * system.terms(k).value (t, u)(:);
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
%!error <FORM must be @\(u, v> madg_lines (0:1, [1, 2], @(v, dv, x) v, 0)
%!error <FORM must have 3 entries>
%! madg_lines (0:1, [1, 2], {laplace, laplace}, 0, "Fields", 3);
%!error <DIRICHLET must have 2 entries>
%! madg_lines (0:1, [1, 2], {laplace, laplace}, 0, "Dirichlet", {true});
%!error <PIN must have rows> madg_lines (0:1, [1, 2], laplace, 0, "Pin", [1, 2])
%!error <MASS must be a scalar or 1-by-1>
%! madg_lines (0:1, [1, 2], laplace, 0, "Mass", eye (2));
