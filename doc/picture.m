## Draw the README's picture, doc/front.png.  From the top of a checkout:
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
