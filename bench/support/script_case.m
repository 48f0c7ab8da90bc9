## A case for a function F that has no compiled peer.  Its reference is from
## lsode, and with STIFF the stiff solvers run too.

function c = script_case (label, f, T, y0, target, stiff = false)

  names = {"relative tolerance", "absolute tolerance", "integration method", ...
           "step limit"};
  cellfun (@lsode_options, names,
           {1e-11, 1e-11, merge(stiff, "stiff", "non-stiff"), 1e8});
  reference = lsode (@(y, t) f (t, y), y0, [0, T])(end,:)';
  p = struct ("name", label, "f", f, "tspan", [0, T], "y0", y0, "opts", struct (),
              "yref", reference, "abstol_scale", 1, "stiff", stiff);
  c = benchmark_case (p, target, label);
  c.solvers = [{"madg", "madg off", "madg callbacks", "ode45", "lsode Adams"}, ...
               {"lsode BDF", "ode15s"}(1:2*stiff)];
  c.diagram = false;
  c.limit = 5;

endfunction
