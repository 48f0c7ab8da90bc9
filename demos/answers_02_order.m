## Answer 1.  The orders are 1 and 8.  dG(0), which is the backward Euler method,
## needs short steps to show its order.  cG(4) needs long ones, or rounding hides
## its error.

order_of = @(method, q, k) log2 (final_error (solve (method, q, k))
                                 / final_error (solve (method, q, k / 2)));
order_dG0 = order_of ("dG", 0, 1/256)
order_cG4 = order_of ("cG", 4, 1/4)

## Answer 2.  Yes.  This is the multi-adaptive method mcG(2), and its order is
## still 4.

order_mcG2 = order_of ("cG", 2, p.steps / 16)

## Answer 3.  cG keeps the energy of a linear oscillator.  The jumps of dG take
## energy away, less so at a higher degree.  That is a fault here, and a virtue
## in the lesson "stiffness".

p = madg_problem ("oscillator");
schemes = {"cG", 1; "dG", 0; "dG", 1};
for i = 1:3
  sol = madg_solve (p.f, [0, 10], p.y0,
                    madg_set ("Method", schemes{i,1}, "Degree", schemes{i,2},
                              "FixedStep", 0.1, "RelTol", 1e-12, "AbsTol", 1e-12));
  kept(i) = p.energy (sol.y(:,end)) / p.energy (p.y0);
  printf ("%s(%d) keeps %.4f%% of the energy\n", schemes{i,:}, 100 * kept(i));
endfor
