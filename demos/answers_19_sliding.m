## Answer 1.  The share is 1 - outside (t), which reaches 1 at t = 5.  From then
## on the heater is always on, and y = 1.6 - t / 10 - exp (5 - t) / 10.

predicted_temperature = 0.8 - exp (-3) / 10
temperature = heated.y(end)

## Answer 2.  No, it creeps toward 0, at the speed where the smoothed friction
## balances the spring.  The equation has also become stiff.  Sliding is the
## limit of ever sharper switches, and is easier to compute than they are.

smooth = @(t, y) [y(2); -y(1) - 0.3 * tanh(y(2) / 0.01)];
crept_to = madg_solve (smooth, [0, 100], [2; 0], opts).y(1,end)
stuck_at = madg_solve (f, [0, 100], [2; 0], opts, 0.3).y(1,end)

## Answer 3.  After three swings it is at -2 + 6 * friction, which has the
## derivative 6.  The dual follows the solution through its switches.

[position, derivative] = madg_gradient (f, [0, 12], [2; 0],
                                        madg_set (opts, "Goal", [1; 0]), 0.3)
