## Check the user's integrand HANDLE for so many FIELDS on MESH, or on its
## FACETS if they are given.  FORM has:
##
##   integrand    a handle @(u, v, du, dv, x, h, t), whatever HANDLE takes
##   fields       their number
##   cells        the cells or facets to integrate over
##   on_boundary  whether they are facets
##   kind         "load" if it does not take u, "timed" if it takes t, and
##                otherwise "bilinear" or "nonlinear"

function form = fem_form (caller, mesh, handle, fields, facets)

  if (! (is_function_handle (handle) && any (nargin (handle) == 3:7)))
    error ("madg:invalid-input",
           "%s: FORM must be a handle @(u, v, du, dv, x) or @(v, dv, x)",
           caller);
  endif
  integrands = {@(u, v, du, dv, x, h, t) handle(v, dv, x)
                @(u, v, du, dv, x, h, t) handle(v, dv, x, h)
                @(u, v, du, dv, x, h, t) handle(u, v, du, dv, x)
                @(u, v, du, dv, x, h, t) handle(u, v, du, dv, x, h)
                handle};
  kinds = {"load", "load", "bilinear", "bilinear", "timed"};
  form = struct ("integrand", integrands{nargin(handle) - 2},
                 "kind", kinds{nargin(handle) - 2}, "fields", fields,
                 "cells", mesh.cells, "on_boundary", nargin > 4);
  if (form.on_boundary)
    form.cells = facets;
  endif

  for cells = fem_batches (form.cells)
    rule = fem_quadrature (mesh.points, cells{1}, form.on_boundary);
    if (! is_linear (caller, form, rule))
      form.kind = "nonlinear";
    endif
  endfor

endfunction

## Whether the form gives a matrix, if it should.  One that is not linear in v
## has no meaning at all.
function tf = is_linear (caller, form, rule)

  ## Unequal and irrational values, so that no terms cancel.
  [count, d] = size (rule.x{1});
  m = form.fields;
  z = 1 ./ sqrt (1 + (1:m * (d + 1))');
  values = @(z) repmat (z(1:m).', count, 1);
  slopes = @(z) repmat (reshape (z(m+1:end), 1, d, m), count, 1);
  at = @(z, w) form.integrand (values (z), values (w), slopes (z), slopes (w),
                               rule.x{1}, rule.h, 0);
  w = sin (7 ./ z);
  try
    value = at (z, w);
  catch failure
    if (! strcmp (failure.identifier, "Octave:index-out-of-bounds"))
      rethrow (failure);
    endif
    error ("madg:invalid-input",
           "%s: FORM failed with FIELDS = %d in %d dimensions: %s",
           caller, m, d, failure.message);
  end_try_catch
  if (! (isnumeric (value) && size_equal (value, rule.h)))
    error ("madg:invalid-input",
           ["%s: FORM must give a column with one value for each row of ", ...
            "x; write products as u .* v and dot (du, dv, 2), and add up ", ...
            "the terms of all fields"], caller);
  endif
  differs = @(other) any (abs (other - value) > sqrt (eps) * max (abs (value)));
  if (differs (at (z, -4 * w) / -4))
    error ("madg:invalid-input", "%s: FORM must be linear in v", caller);
  endif

  tf = (! strcmp (form.kind, "bilinear")
        || ! (differs (at (-2 * z, w) / -2) || traced_as_nonlinear (at, z, w)));

endfunction

## A coefficient such as 1 + (abs (u - 273) < 1) is constant at any few values
## that we could try.  The tape shows that it depends on u.
function tf = traced_as_nonlinear (at, z, w)

  parts = @(total) repmat (real (total) + imag (total), size (z));
  tape = __madg__ ("trace", @(t, z) parts (sum (at (z, w))), 0, z,
                   struct ("jacobian", false));
  tf = isempty (tape.note) && ! (tape.linear && isempty (tape.margins{1}));

endfunction
