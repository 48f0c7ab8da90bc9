## The bistable equation
##
## Question: when two stable states compete, which one wins?
##
## In du/dt = epsilon div grad u + u (1 - u^2), the reaction drives u to 1 or to
## -1, and diffusion makes neighbours agree.  Nothing flows through the
## boundary.  Start from noise on the unit square.

epsilon = 4e-4;
diffusion = @(u, v, du, dv, x) epsilon * dot (du, dv, 2);
reaction = @(t, x, u) u .* (1 - u.^2);
[x, cells] = madg_mesh (0:0.02:1, 0:0.02:1);
noise = 0.1 * sin ((1:rows (x))' .^ 2);
p = madg_lines (x, cells, diffusion, noise, "Source", reaction);
sol = madg_solve (p.f, [0, 100], p.y0, madg_set ("AbsTol", 1e-3));

## Patches of 1 and -1 form quickly, with thin walls between them.  Then the
## walls straighten slowly, and small patches vanish.  The energy
##
##   integral of  epsilon |grad u|^2 / 2 + (1 - u^2)^2 / 4
##
## can only fall, and once there are walls it measures their length.

A = madg_assemble (x, cells, diffusion);
weights = madg_assemble (x, cells, @(v, dv, x) v);
energy = dot (sol.y, A * sol.y) / 2 + weights' * (1 - sol.y.^2).^2 / 4;

figure ();
for j = 1:3
  subplot (2, 3, j);
  madg_plot (sol, "field", "Problem", p, "Time", [10, 30, 100](j));
  colorbar ("off");
  axis ("off");
endfor
subplot (2, 1, 2);
plot (sol.x, energy);
xlabel ("time t");
ylabel ("energy");

## So neither state is the stronger, and shape decides.  Theory says that a thin
## wall moves so as to get shorter, at epsilon times its curvature.  A disc
## then loses the area 2 pi epsilon per unit of time, whatever its size.  By
## symmetry we need only a quarter of it.

wall = @(distance) tanh (distance / sqrt (2 * epsilon));
disc = @(radius) wall (radius - hypot (x(:,1), x(:,2)));
shrinking = madg_solve (p.f, [0, 100], disc (0.4));
areas = 4 * weights' * (1 + madg_eval (shrinking, [20, 100])) / 2;
loss = -diff (areas) / 80
predicted_loss = 2 * pi * epsilon

## Exercises
##
## 1. Predict when the disc of radius 0.4 vanishes.  Check with an event at
##    which u changes sign in its centre.
## 2. On a line there is no curvature.  How long does a patch of width 0.1 live
##    there?  And of width 0.15 or 0.2?
## 3. The reaction (u + a) (1 - u^2) favours the state 1, and drives a straight
##    wall at the speed a sqrt (2 epsilon).  With a = 0.05, which discs grow?
