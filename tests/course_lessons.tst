## Each lesson is run with its answers, and what its text claims is checked
## against what it computed.

%!function v = answered (name)
%!  evalc ("v = madg_demo (name, 'answers');");
%!  close all;
%!endfunction

## A new lesson needs a test here.
%!test
%! tested = regexp (fileread (fullfile (getenv ("MADG_ROOT"), "tests",
%!                                      "course_lessons.tst")),
%!                  'answered \("(\w+)"\)', "tokens");
%! assert ([tested{:}]', madg_demo ());

%!test
%! v = answered ("ode45");
%! assert (min (v.error_ode45, v.error_madg) > 1e-5 && v.error_madg < 1e-2);
%! [k, height] = deal (diff (v.sol.x), abs (v.sol.y(1,2:end)));
%! assert (median (k(height > 2.5)) > 1.5 * median (k(height < 1)));
%! assert (all (diff (v.errors) < 0) && all (v.errors < 300 * v.tolerances));
%! assert (v.steps(end) < 4 * v.steps(1));
%! assert (v.period, 4 * ellipke (v.m), 1e-7);
%! assert (v.missed_by < 1e-2);

%!test
%! v = answered ("order");
%! assert (v.order, 2:6, 0.05);
%! assert ([v.order_dG0, v.order_cG4, v.order_mcG2], [1, 8, 4], 0.1);
%! assert (v.kept(1), 1, 1e-9);
%! assert (v.kept(2), (1 + 5 * 0.1^2) ^ -100, 1e-9);
%! assert (v.kept(2) < v.kept(3) && v.kept(3) < 0.999);

%!test
%! v = answered ("steps");
%! assert (max (v.sol.stats.steps(14:20)) < v.sol.stats.steps(11) / 5);
%! assert (v.elements(2) < v.elements(1) / 2 && all (v.errors < 1e-3));
%! assert (v.light_steps, v.light_steps([1, 1, 1]), -0.3);
%! assert (all (diff (v.gain) > 0));
%! assert (v.fast_steps(2:3) ./ v.fast_steps(1:2), [10, 10], 4);
%! assert (v.lorenz_gain < 1.3);

%!test
%! v = answered ("stiffness");
%! assert (10 / v.steps(end,1), 3 / 1000, -0.2);
%! assert (max ([v.steps(:,2); v.madg_takes]) < 100);
%! assert (v.measured, v.predicted, 1e-3);
%! assert (v.errors(2) < 1e-4 && v.step_ratio > 1e12);

%!test
%! v = answered ("dual");
%! assert (v.estimated_error, v.true_error, -0.1);
%! assert (v.bound >= abs (v.true_error) && abs (v.true_error) > 1e-3);
%! assert (sum (v.est.slab_contribution(v.est.x(2:end) < 7)) > 0.8 * v.bound);
%! assert (abs (v.controlled_error) < 1e-6);
%! assert (v.magnification, v.derivative, -0.05);
%! assert (abs (v.late_error) < abs (v.true_error) / 10 && v.late_magnification < 1);
%! assert (v.estimated, v.actual, -0.1);

%!test
%! v = answered ("lorenz");
%! assert (v.error_ode45 > 0.01 && v.error_madg <= v.bound && v.bound <= 1e-6);
%! assert (v.digits_lost_per_time, 0.4, 0.06);
%! assert (v.horizon, 50, 4);
%! assert (v.errors(1) < 1e-8 && v.errors(end) > 0.01);
%! assert (v.identifier, "madg:global-tolerance");
%! assert (v.quadruple_horizon / v.horizon, 2, 0.2);

%!test
%! v = answered ("solar");
%! assert ([v.power_cG, v.power_dG], [1, 2], 0.2);
%! assert (max (abs (v.drift (v.cG))) < -v.drift (v.dG)(end) / 5);
%! assert (v.measured, v.predicted, -0.1);
%! assert (min (v.steps(2:5)) > 2 * max (v.steps(9:11)));
%! assert (v.measured(1) < v.measured(2));
%! assert (v.ratio, 32, 4);

%!test
%! v = answered ("front");
%! assert (v.speed, sqrt (5), -0.005);
%! assert (v.orders, [2, 2], 0.15);
%! assert (v.gains(1) > 3 && v.gains(2) > 1.3 * v.gains(1));
%! assert (v.straight_speed - v.disc_speed, v.straight_speed - v.predicted_speed,
%!         -0.3);

%!test
%! v = answered ("reduction");
%! assert (v.eliminated, [2, 4]);
%! assert ([v.subgrid_force, v.doubled_force], [1/4, 1], -2e-3);
%! assert (v.true_error < 1e-3 && v.difference < 1e-3);
%! assert (v.full_steps > 1000 && ! v.reduced);

%!test
%! v = answered ("fitting");
%! assert (v.k, [2; 0.5], -0.03);
%! assert (v.slope, v.differences, -1e-5);
%! assert (v.recovered, [2; 0.5], -1e-5);
%! assert (v.fits, [2, 0.5; 0.5, 2; 1, 4], -1e-3);

%!test
%! v = answered ("control");
%! assert (v.least_cost < v.cost_of_doing_nothing / 100 && v.left_over < 0.02);
%! assert (corr (v.u, madg_eval (v.sol, 0.25:0.5:6, 2)') < -0.8);
%! assert (all (diff (v.costs) < 0) && all (diff (v.costs, 2) > 0));
%! assert (v.at_the_limit >= 4 && v.limited_cost > v.least_cost);
%! assert (v.u, v.from_the_dual, 2e-3);

%!test
%! v = answered ("sweep");
%! maxima = @(c) v.info.ye(v.late & v.info.ke == lookup (v.c, c), 1);
%! kinds = @(c) 1 + nnz (diff (sort (maxima (c))) > 0.05);
%! assert (arrayfun (kinds, [2.5, 3.5, 4, 5.3]), [1, 2, 4, 3]);
%! ## One chaotic member may dwell near a periodic orbit.
%! assert (median (arrayfun (kinds, 4.92:0.04:5.08)) > 12);
%! assert (mean (v.split), 2.83, 0.03);
%! assert (mean (v.band(40,1) <= v.ill(40,:) & v.ill(40,:) <= v.band(40,3)), 0.9,
%!         1e-3);
%! assert (max (mean (v.ill, 2)) < 0.9 * max (v.y(:,2)));
%! assert (mean (v.heights), max (v.y(:,2)), -0.03);
%! assert (v.solver_error < v.sampling_error / 10);

%!test
%! v = answered ("poisson");
%! assert (v.powers(1) > -0.85 && v.powers(1) < -2/3);
%! assert (v.powers(2), -1, 0.1);
%! assert (v.errors(end) > 0);
%! assert (v.products(1) < v.all_errors(end) * v.all_nodes(end) / 1.5);
%! [~, smallest] = min (madg_assemble (v.x, v.cells, v.pressure));
%! assert (norm (v.x(smallest,:)) < 0.02);
%! steps = v.sol.stats.steps;
%! distance = sqrt (sumsq (v.x(v.p.nodes,:), 2));
%! assert (v.saving > 1.5);
%! assert (median (steps(distance < 0.02))
%!         > 2 * median (steps(distance > 0.5)));
%! assert (v.orders, [2, 2], 0.05);
%! assert (v.products(2), v.products(1), -0.2);
%! assert (v.solves(2) / v.solves(1), 2, 0.6);
%! assert (v.residuals(end) < 1e-12 && v.volumes(2) > 1.02 * v.volumes(1));

%!test
%! v = answered ("convection");
%! assert (v.errors(1) > 0.5 && v.errors(2) < 0.12);
%! assert (any (diff (v.galerkin(1:7)) < 0));
%! assert (all (diff (v.streamline(1:9)) > 0));
%! assert (v.hill_errors(1) > 0.1 && v.hill_errors(2) < 0.015);
%! assert (v.best_error < 1e-13 && rows (v.y) == 15);
%! assert (v.order, 2, 0.15);

%!test
%! v = answered ("bistable");
%! assert (all (diff (v.energy) < 1e-6) && v.energy(end) < v.energy(1) / 3);
%! assert (v.loss, v.predicted_loss, -0.1);
%! assert (v.measured_end, v.predicted_end, -0.1);
%! assert (v.factor, v.predicted_factor, -0.03);
%! assert (sign (v.growth), [-1, 1]);

## Ghia's table is itself up to 3.4% off the extrema on the centre lines that
## O. Botella and R. Peyret found, Computers & Fluids 27 (1998), 421-433.
%!test
%! v = answered ("cavity");
%! assert (v.sol.stats.traced && all (v.differences < 0.01));
%! assert (norm (ppval (v.across, v.table_1(:,1)) - v.table_1(:,2))
%!         < 0.03 * norm (v.table_1(:,2)));
%! assert (norm (ppval (v.upward, v.table_2(:,1)) - v.table_2(:,2))
%!         < 0.03 * norm (v.table_2(:,2)));
%! assert ([min(ppval (v.across, v.z)), max(ppval (v.upward, v.z)), ...
%!          min(ppval (v.upward, v.z))],
%!         [-0.2140424, 0.1795728, -0.2538030], -0.03);
%! assert (all (v.newton_difference < 1e-3));
%! assert (all (v.changes(1:2) < 0.3) && v.changes(3) > 10);
%! assert (all (v.centre > [0.55, 0.7]));

%!test
%! v = answered ("reactor");
%! assert (all (diff (v.yields) > 0) && v.yields(end) < 1.05 * v.yields(end-1));
%! assert (v.yields(end), v.limit, -0.02);
%! assert (v.computed_yield / v.predicted_yield, 0.96, 0.03);
%! assert (v.deviation < 3e-3);
%! assert (v.sheet, v.predicted_sheet, -0.02);

%!test
%! v = answered ("by_hand");
%! assert (v.difference < 1e-9);
%! assert ([v.by_hand, v.by_madg], [v.true_error, v.true_error], -0.05);
%! assert (v.orders, [2, 2], 0.3);
%! assert ([v.slow_halved, v.fast_halved], [1, 1/4], 0.06);
%! assert (abs (v.corrected_error) < abs (v.true_error) / 10);
%! assert (! exist ("mcG1"));

%!test
%! v = answered ("sliding");
%! assert (v.turns, [-1.4, 0.8, -0.2], 1e-5);
%! assert (v.steps_at_rest(1) > 100 && v.steps_at_rest(2) < 10);
%! assert (v.held(1:4), ones (1, 4), 1e-5);
%! assert (v.temperature, v.predicted_temperature, 1e-5);
%! assert (abs (v.crept_to) < 0.02);
%! assert ([v.stuck_at, v.position, v.derivative], [-0.2, -0.2, 6], 1e-4);

## A copy is the lesson itself, runs as a script, and is never written over.
%!test
%! folder = tempname ();
%! mkdir (folder);
%! unwind_protect
%!   evalc ("file = madg_demo ('2', 'copy', folder);");
%!   assert (fileread (file), fileread (fullfile (getenv ("MADG_ROOT"), "demos",
%!                                                "lesson_02_order.m")));
%!   fail ("madg_demo ('order', 'copy', folder)", "exists already");
%!   evalc ("source (madg_demo ('by_hand', 'copy', folder))");
%!   close all;
%!   assert (by_hand, true_error, -0.05);
%! unwind_protect_cleanup
%!   confirm_recursive_rmdir (false, "local");
%!   rmdir (folder, "s");
%! end_unwind_protect

## Text, code and results come in order, and the caller's state is kept.
%!test
%! [k, spacing] = deal ("mine", nthargout (2, @format));
%! said = evalc ("madg_demo ('lesson_02_order.m')");
%! close all;
%! assert (regexp (said, '^cG, dG.*Question.*\| k = .*has order 2.00.*Exercises'), 1);
%! assert ({k, nthargout(2, @format)}, {"mine", spacing});
