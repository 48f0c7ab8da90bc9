## Prepare the problem P of madg_problem for a comparison at the error TARGET.
## A section may change any field of the result:
##
##   label, measure  name the case and its error
##   error           the error of a final state
##   solvers         names from solver_table
##   limit           the seconds after which a run is cut off
##   diagram         true to run more tolerances than TARGET needs
##   jacobian        a matrix or a handle of (t, y), for ode15s and lsode
##   compiled        the name and the parameters of f in peers/problems.h
##   ode             f, y0 and the way back to all components, for solvers that
##                   take no mass matrix

function c = benchmark_case (p, target, label = "")

  n = numel (p.y0);
  c = struct ("problem", p, "target", target, "label", label, "limit", 10,
              "measure", "max-norm error", "diagram", true, "jacobian", [],
              "reference", p.yref);
  if (isempty (label))
    c.label = sprintf ("%s %d", p.name, n);
  endif
  if (isempty (c.reference) && ! isempty (p.exact))
    c.reference = p.exact (p.tspan(end));
  endif
  reference = c.reference;
  c.error = @(y) norm (y - reference, Inf);
  c.ode = struct ("f", p.f, "y0", p.y0, "complete", @(y) y);
  c = with_peer_data (c, p);

  explicit = {"lsode Adams", "ode45", "CVODE Adams", "ARKODE ERK5", ...
              "ARKODE ERK8", "C DOPRI5"};
  implicit = {"lsode BDF", "ode15s", "CVODE BDF", "ARKODE DIRK"};
  c.solvers = {"madg", "madg off", "madg callbacks"};
  if (strcmp (p.name, "front"))
    c.solvers = [c.solvers, explicit, implicit];
  elseif (p.stiff && ! strcmp (p.name, "plate"))
    c.solvers = [c.solvers, implicit];
  else
    c.solvers = [c.solvers, explicit];
  endif
  if (n > 1000)
    c.solvers = setdiff (c.solvers, {"lsode BDF"});  # its Jacobian is dense
  endif

endfunction

## The data come from the variables that p.f holds, so that each problem stays
## defined in one place.
function c = with_peer_data (c, p)

  n = numel (p.y0);
  c.compiled = {p.name, []};
  if (strcmp (functions (p.f).type, "anonymous"))
    held = functions (p.f).workspace{1};
  endif

  switch (p.name)
    case "front"
      A = held.A;
      c.compiled{2} = full (A(2,1));
      c.jacobian = @(t, u) A + sparse (1:n, 1:n, 1000 * u .* (2 - 3*u));
    case {"chain", "wave"}
      A = held.A;
      c.compiled = {"vibration", full([0; diag(A, -1); diag(A); diag(A, 1); 0])};
    case "plate"
      c.compiled{2} = [sqrt(n); full(held.A(2,1)); held.omega; held.b];
      c.jacobian = held.A;
    case "pleiades"
      c.compiled{2} = (1:7)';
    case "solar"
      c.compiled{2} = 4 * pi^2 * held.m;
    case "vdpol"
      c.compiled{2} = mu = p.parameters.Mu;
      c.jacobian = @(t, y) [0, 1; -2*mu*y(1)*y(2) - 1, mu * (1 - y(1)^2)];
    case "rober"
      c.jacobian = @(t, y) [-0.04, 1e4*y(3), 1e4*y(2)
                            0.04, -1e4*y(3) - 6e7*y(2), -1e4*y(2)
                            0, 6e7*y(2), 0];
    case "hires"
      A = linear_part (p);
      shares = 280 * [0; 0; 0; 0; 0; -1; 1; -1];
      c.jacobian = @(t, y) A + shares * [0, 0, 0, 0, 0, y(8), 0, y(6)];
    case "medakzo"
      A = sparse (linear_part (p));
      u = (1:2:n)';
      [i, j] = deal ([u; u + 1; u; u + 1], [u; u; u + 1; u + 1]);
      other = [u + 1; u + 1; u; u];
      c.jacobian = @(t, y) A - sparse (i, j, 100 * y(other), n, n);
      inflow = p.f (0, zeros (n, 1))(1) / 2;
      c.compiled{2} = full ([inflow; diag(A, -2)(1:2:end); diag(A, 2)(1:2:end); 0]);
    case "chemakzo"
      f = p.f;
      c.ode.f = @(t, y) f (t, [y; 115.83 * y(1) * y(4)])(1:5);
      c.ode.y0 = p.y0(1:5);
      c.ode.complete = @(y) [y; 115.83 * y(1) * y(4)];
  endswitch

endfunction

## The Jacobian at zero of an f whose other terms are products of two different
## components.
function A = linear_part (p)

  n = numel (p.y0);
  A = zeros (n);
  for j = 1:n
    A(:,j) = p.f (p.tspan(end), double ((1:n)' == j));
  endfor
  A -= p.f (p.tspan(end), zeros (n, 1));

endfunction
