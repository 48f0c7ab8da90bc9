## Switches and sliding
##
## Question: what is the solution, when f jumps and both sides push toward the
## jump?
##
## A block on a spring feels dry friction, of a fixed size and against its
## velocity.  So f jumps each time the block turns.  Such a place is a switch.

f = @(t, y, friction) [y(2); -y(1) - friction * sign(y(2))];
opts = madg_set ("RelTol", 1e-6, "AbsTol", 1e-6);
sol = madg_solve (f, [0, 12], [2; 0], opts, 0.3);

## madg_solve sees the sign in f, and ends a step exactly at each switch.
## Between them the motion is harmonic, about 0.3 or -0.3, so each swing takes
## the time pi and ends 0.6 nearer to 0 than it began.

turns = madg_eval (sol, pi * (1:3), 1)

## At -0.2 the spring is weaker than the friction.  If the velocity is just
## above 0, f pushes it down, and if it is just below, f pushes it up.  No
## function satisfies the equation in the usual sense.  Filippov's answer is to
## take the mean of the two sides that stays on the switch.  This is called
## sliding, though here it means that the block sticks.
##
## ode45 knows nothing of this.  It crosses the switch back and forth, in steps
## as short as its tolerance, so we can afford only a loose one.

crossing = ode45 (@(t, y) f (t, y, 0.3), [0, 12], [2; 0],
                  odeset ("AbsTol", 1e-4));
steps_at_rest = [nnz(crossing.x > 10), nnz(sol.x > 10)]

t = 0:0.02:12;
figure ();
subplot (2, 1, 1);
plot (t, madg_eval (sol, t));
ylim ([-2, 4]);
legend ("position", "velocity", "orientation", "horizontal");
subplot (2, 1, 2);
semilogy (crossing.x(2:end), diff (crossing.x), ".",
          sol.x(2:end), diff (sol.x), "o");
ylim ([1e-4, 10]);
xlabel ("time t");
ylabel ("step");
legend ("ode45", "madg", "location", "southwest", "orientation", "horizontal");

## Sliding ends when one side stops pushing.  This heater is on below the
## temperature 1 and off above it, while the air outside cools from 0.5.  It
## holds the room at 1 by being on part of the time, until even full power is
## too little.

outside = @(t) 0.5 - t / 10;
room = @(t, y) outside (t) - y + (y < 1);
heated = madg_solve (room, [0, 8], 0.5, opts);
held = madg_eval (heated, 2:7)

## Exercises
##
## 1. What share of the time is the heater on while it holds the room at 1?
##    When does it lose control, and how warm is the room at t = 8?
## 2. A real switch is not perfectly sharp.  Replace sign (v) by
##    tanh (v / 0.01).  Does the block still stick?  Look at t = 100.
## 3. How does the block's final position depend on the friction?  Work it out,
##    and check with madg_gradient.
