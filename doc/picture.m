## Draw the manual's pictures, doc/front.png and doc/slab.png.  From the top of a checkout:
##   octave-cli -p inst -p src doc/picture.m

p = madg_problem ("front");
sol = madg_solve (p.f, p.tspan, p.y0, madg_set ("RelTol", 1e-6, "AbsTol", 1e-6));

figure ("visible", "off", "defaultaxesfontsize", 7);
axes ("position", [0.08, 0.15, 0.345, 0.75]);
madg_plot (sol);
title ("A reaction front on 1000 nodes");
axes ("position", [0.575, 0.15, 0.345, 0.75]);
madg_plot (sol, "map");
title ("The short steps travel with it");
print (fullfile (fileparts (mfilename ("fullpath")), "front.png"), "-dpng",
       "-S900,340");

## Three oscillations of different speeds, by mcG(1).
w = [1; 3; 9];
sol = madg_solve (@(t, y) w .* cos (w * t), [0, 2], [0; 0; 0],
                  madg_set ("Method", "cG", "Degree", 1,
                            "FixedStep", 1 ./ [1; 4; 12]));
figure ("visible", "off", "defaultaxesfontsize", 8);
hold on;
for i = 1:3
  t = linspace (0, 2, sol.stats.steps(i) + 1);
  plot (t, 3 * (3 - i) + madg_eval (sol, t, i), "o-", "markersize", 3);
endfor
plot ([sol.x; sol.x], [-1.5; 7.5], "color", [0.4, 0.4, 0.4]);
axis ([-0.05, 2.05, -1.5, 7.5]);
set (gca (), "ytick", [0, 3, 6], "yticklabel", {"fast", "medium", "slow"});
xlabel ("t");
title ("Two slabs of mcG(1): each line between two dots is an element");
print (fullfile (fileparts (mfilename ("fullpath")), "slab.png"), "-dpng",
       "-S640,320");
