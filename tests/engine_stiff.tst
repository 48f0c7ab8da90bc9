## Stiff problems, with nothing but tolerances set unless a test says so.

%!function sol = solve (p, tol, varargin)
%!  sol = madg_solve (p.f, p.tspan, p.y0,
%!                    madg_set (p.opts, "RelTol", tol, "AbsTol", tol * p.abstol_scale, varargin{:}));
%!  assert (sol.x(end), p.tspan(end));
%!endfunction

%!function d = digits (p, sol, reference)
%!  d = -log10 (max (abs (sol.y(:,end) - reference) ./ (p.abstol_scale + abs (reference))));
%!endfunction

%!function y = by_lsode (p)
%!  old = {lsode_options("relative tolerance"), lsode_options("absolute tolerance")};
%!  lsode_options ("relative tolerance", 1e-10);
%!  lsode_options ("absolute tolerance", 1e-12);
%!  y = lsode (@(y, t) p.f (t, y), p.y0, p.tspan)(end,:)';
%!  lsode_options ("relative tolerance", old{1});
%!  lsode_options ("absolute tolerance", old{2});
%!endfunction

%!test  # the Test Set for IVP Solvers
%! for name = {"hires", "rober", "vdpol", "chemakzo", "medakzo"}
%!   p = madg_problem (name{1});
%!   for trace = {"on", "off"}
%!     assert (digits (p, solve (p, 1e-6, "Trace", trace{1}), p.yref) > 5);
%!     assert (digits (p, solve (p, 1e-9, "Trace", trace{1}), p.yref) > 8);
%!   endfor
%! endfor

%!test  # the examples of Jansson and Logg 2004, by every iteration that suits them
%! examples = {{"test-equation"}, {"test-system"}, {"dashpot"}, {"hires"}, ...
%!             {"akzo-relaxed"}, {"vdpol", 10, 100}, {"heat"}, {"rober", 0.3}, {"mixed"}};
%! for example = examples
%!   p = madg_problem (example{1}{:});
%!   reference = by_lsode (p);
%!   for iteration = {"auto", "diagonal", "damped", "newton"}
%!     sol = solve (p, 1e-6, "Iteration", iteration{1});
%!     assert (digits (p, sol, reference) > 4, "%s by %s", p.name, iteration{1});
%!   endfor
%! endfor

%!test  # its last example, with mcG(1) on the oscillator and mdG(0) on the decay
%! p = madg_problem ("mixed");
%! sol = solve (p, 1e-5, "Method", {"cG", "cG", "dG"}, "Degree", [1, 1, 0], "MultiAdaptive", "on");
%! assert (sol.y(:,end), by_lsode (p), 1e-3);
%! assert (sol.stats.steps(3) < sol.stats.steps(1));

%!test  # the examples of Eriksson, Johnson and Logg 2003, without a Jacobian
%! examples = {{"test-equation"}, {"test-system"}, {"nonnormal"}, {"hires"}, ...
%!             {"akzo-consumed"}, {"vdpol", 1000, 10}, {"heat"}};
%! for example = examples
%!   p = madg_problem (example{1}{:});
%!   sol = solve (p, 1e-3, "Iteration", "stabilized");
%!   assert (digits (p, sol, by_lsode (p)) > 2.3, p.name);
%!   assert (sol.stats.npds, 0);
%!   plain = solve (p, 1e-3, "Iteration", "fixed-point", "Method", "cG", "Degree", 1);
%!   assert (sol.stats.nfevals < plain.stats.nfevals / 3, p.name);
%! endfor

%!test  # a stiff component that follows a smooth curve is right between nodes
%! t = linspace (0, 10, 400);
%! for tol = [1e-4, 1e-7, 1e-10]
%!   sol = madg_solve (@(t, y) -1e8 * (y - sin (t)) + cos (t), [0, 10], 0,
%!                     madg_set ("RelTol", tol, "AbsTol", tol));
%!   assert (madg_eval (sol, t), sin (t), 2 * tol);
%!   assert (sol.stats.nsteps < 200);
%! endfor

%!test  # the iteration climbs when stiffness comes, and comes down when it goes
%! f = @(t, y) [-1e6 * exp(-(t - 5) ^ 2 * 4) * (y(1) - y(2)); y(3); -25 * y(2)];
%! sol = madg_solve (f, [0, 60], [0; 1; 0], madg_set ("RelTol", 1e-6));
%! assert (sol.y(2,end), cos (300), 1e-4);
%! assert (sol.stats.npds > 0 && sol.stats.ndecomps < sol.stats.nsteps / 2);
%! assert (madg_solve (@(t, y) [y(2); -y(1)], [0, 100], [1; 0]).stats.npds, 0);

%!test  # the slabs of the heat equation do not depend on the mesh
%! slabs = [];
%! for n = [99, 9999]
%!   p = madg_problem ("heat", n);
%!   sol = solve (p, 1e-4);
%!   assert (sol.y(:,end), p.exact (p.tspan(end)), 1e-4);
%!   slabs(end+1) = sol.stats.nsteps;
%! endfor
%! assert (slabs(2) < 1.5 * slabs(1));

%!test  # individual steps across stiff diffusion
%! p = madg_problem ("plate", 40, "Frequency", 1000, "Diffusivity", 0.1, "T", 0.3);
%! sol = solve (p, 1e-5);
%! assert (sol.y(:,end), p.exact (0.3), 1e-5);
%! assert (sol.stats.efficiency > 4);

%!test  # and when the factors cost many explicit steps
%! for frequency = [100, 1000]
%!   p = madg_problem ("plate", 100, "Frequency", frequency);
%!   sol = solve (p, 1e-3);
%!   assert (sol.y(:,end), p.exact (p.tspan(end)), 1e-3);
%!   assert (sol.stats.nsteps < 100);
%! endfor

%!test  # where they cannot help, the stiff start is not split
%! for tol = [1e-3, 1e-4, 1e-5]
%!   p = madg_problem ("plate", 60, "Frequency", 1, "Diffusivity", 1);
%!   sol = solve (p, tol);
%!   shared = solve (p, tol, "MultiAdaptive", "off");
%!   assert (sol.y(:,end), p.exact (p.tspan(end)), tol);
%!   assert (sol.stats.efficiency, 1);
%!   assert (sol.stats.ndecomps <= shared.stats.ndecomps + 2);
%! endfor

%!test  # a trial step outside the domain of f is tried again, shorter
%! for trace = {"on", "off"}
%!   sol = madg_solve (@(t, y) -50 * y * log (y), [0, 10], 1e-6,
%!                     madg_set ("InitialStep", 1, "AbsTol", 1e-12, "Trace", trace{1}));
%!   assert (madg_eval (sol, [0.05, 10]), 1e-6 .^ exp (-50 * [0.05, 10]), -2e-3);
%! endfor

%!test  # an old Jacobian does not pass a wrong step
%! warning ("off", "all", "local");
%! sol = madg_solve (@(t, y) [-sqrt(abs(y(1:2))) .* sign(y(1:2)); -1], [0, 4.2], [1, 4, 3],
%!                   madg_set ("RelTol", 1e-6, "Trace", "off"));
%! assert (sol.y(1:2,:), max ([1; 2] - sol.x / 2, 0) .^ 2, 1e-5);

%!test  # also when fixed-point iteration holds one step for all below its wish
%! p = madg_problem ("plate", 100, "Diffusivity", 0.09, "T", 0.5);
%! sol = solve (p, 1e-3);
%! assert (sol.y(:,end), p.exact (0.5), 1e-3);
%! assert (sol.stats.nsteps < 100);
