## A handle @(t, u) that gives a (u; v) for each basis function v, where FORM is
## from fem_form.  Both u and the result have a row per node and a column per
## field.  The handle does only arithmetic on u, so that it can be traced.

function residual = fem_residual (mesh, form)

  rule = fem_quadrature (mesh.points, form.cells, form.on_boundary);
  [count, corners] = size (form.cells);
  from_nodes = @(weights) sparse (repmat ((1:count)', 1, corners), form.cells,
                                  weights + zeros (count, 1), count,
                                  rows (mesh.points)) * mesh.spread;

  ## SAMPLE takes nodal values to the values at each quadrature point, and then
  ## to each partial derivative.  Its transpose integrates against the basis.
  basis = [num2cell(rule.basis, 2);
           num2cell(permute (cat (3, rule.gradients{:}), [1, 3, 2]), 1:2)(:)];
  sample = vertcat (cellfun (from_nodes, basis, "UniformOutput", false){:});
  integrate = sample' * diag (repmat (rule.weight, numel (basis), 1));

  rule = struct ("x", {rule.x}, "h", rule.h);
  integrand = form.integrand;
  residual = @(t, u) integrate * factors (integrand, rule, t, sample * u);

endfunction

## The integrand is linear in v, so it is a sum of factors times the values and
## derivatives of v.  Setting one of these to 1 at a time finds the factors.
## They are laid out as SAMPLES is.
function result = factors (integrand, rule, t, samples)

  [count, d] = size (rule.x{1});
  points = numel (rule.x);
  fields = columns (samples);
  du = reshape (samples(points*count+1:end,:), count, d, fields);
  no_value = zeros (count, fields);
  no_slope = zeros (count, d, fields);

  of_value = cell (points, fields);
  of_slope = num2cell (zeros (d, fields));
  for q = 1:points
    u = samples((q - 1) * count + (1:count),:);
    for k = 1:fields
      v = no_value;
      v(:,k) = 1;
      of_value{q,k} = integrand (u, v, du, no_slope, rule.x{q}, rule.h, t);
      for j = 1:d
        dv = no_slope;
        dv(:,j,k) = 1;
        of_slope{j,k} += integrand (u, no_value, du, dv, rule.x{q}, rule.h, t);
      endfor
    endfor
  endfor
  result = reshape (vertcat ([of_value; of_slope]{:}), [], fields);

endfunction
