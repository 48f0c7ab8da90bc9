## The summary of the Stats option.  Its first lines are those of ode45.

function solve_print_stats (sol)

  stats = sol.stats;
  show = @(label, varargin) printf ("%-28s%s\n", [label ":"],
                                    sprintf (varargin{:}));
  show ("Number of successful steps", "%d", stats.nsteps);
  show ("Number of failed attempts", "%d", stats.nfailed);
  show ("Number of function calls", "%d", stats.nfevals);
  show ("Method", "%s", stats.method);
  show ("Steps were solved by", "%s iteration", stats.iteration);
  if (stats.ndecomps > 0)
    show ("Linear algebra", "%d Jacobians, %d factorisations (%s)",
          stats.npds, stats.ndecomps, stats.linear);
  endif
  if (all (stats.steps == stats.steps(1)) && stats.efficiency < 1.05)
    show ("Individual steps", "not used; all components step together");
  else
    show ("Individual steps",
          "%d to %d per component, %.1f times fewer than if shared",
          round (min (stats.steps)), round (max (stats.steps)),
          stats.efficiency);
  endif
  if (stats.nswitches + stats.nunlocated > 0)
    show ("Switches in f", "%d stops, %d switches left to error control",
          stats.nswitches, stats.nunlocated);
  endif
  if (stats.traced)
    show ("Right-hand side", "traced, and run natively");
  else
    show ("Right-hand side", "not traced: %s", stats.note);
  endif
  if (isfield (sol, "estimate"))
    show ("Global error", "about %.2g, and at most %.2g",
          norm (sol.estimate.error), max (sol.estimate.bound));
  endif

endfunction
