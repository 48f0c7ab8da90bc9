## Answer 1.  When its area is used up, at t = 0.4^2 / (2 epsilon).

vanishes = madg_set ("Events", @(t, u) deal (u(1), true, -1));
predicted_end = 0.4^2 / (2 * epsilon)
measured_end = madg_solve (p.f, [0, 400], disc (0.4), vanishes).xe

## Answer 2.  The two walls feel each other only through their tails, which
## decay as exp (-sqrt (2 / epsilon) * distance).  So each 0.05 of width
## multiplies the life by about 34, and a wide patch seems to last for ever.
## Such a state is called metastable.

[s, intervals] = madg_mesh (0:0.002:0.5);
q = madg_lines (s, intervals, diffusion, 0, "Source", reaction);
lives = arrayfun (@(width) madg_solve (q.f, [0, 1e6], wall (width / 2 - s),
                                       madg_set (vanishes, "RelTol", 1e-6)).xe,
                  [0.1, 0.15, 0.2])
factor = lives(3) / lives(2)
predicted_factor = exp (sqrt (2 / epsilon) * 0.05)

## Answer 3.  Those whose curvature pulls less than the reaction pushes: the
## radius must be above epsilon / (a sqrt (2 epsilon)) = 0.28.  Raindrops and
## crystals need a seed of a least size for the same reason.

q = madg_lines (x, cells, diffusion, 0,
                "Source", @(t, x, u) (u + 0.05) .* (1 - u.^2));
radii = [0.25, 0.32];
for j = 1:2
  [~, u] = madg_solve (q.f, [0, 10, 40], disc (radii(j)));
  growth(j) = 2 * (u(3,:) - u(2,:)) * weights;
  printf ("radius %.2f: the area changes by %+.4f\n", radii(j), growth(j));
endfor
