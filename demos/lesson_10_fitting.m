## Fitting parameters to data
##
## Question: which rate constants explain a set of measurements?
##
## A turns into B at the rate k(1), and B into C at the rate k(2).  We make
## measurements of A and B at ten times from the known solution for k = (2, 0.5),
## and add a small scatter.

f = @(t, y, k) [-k(1) * y(1); k(1) * y(1) - k(2) * y(2)];
y0 = [1; 0];
times = 0.4:0.4:4;
clean = [exp(-2 * times); (exp (-0.5 * times) - exp (-2 * times)) * 4 / 3];
data = clean + 0.01 * sin ([1; 2] * (1:10) .^ 2);

## The goal is the sum of the squared misfits.  Y has a column for each time.
## madg_gradient gives its value and its gradient with respect to k, from one
## solve forward and one solve of the dual backward.

goal = @(data) madg_set ("GoalTimes", times, "Goal", @(Y) sumsq (Y(:) - data(:)));
misfit = @(k) madg_gradient (f, [0, 4], y0, goal (data), k);
guess = [1; 1];
[value, slope] = misfit (guess)

## That is what an optimiser needs.

settings = optimset ("GradObj", "on", "TolFun", 1e-12, "TolX", 1e-10);
[k, value] = fminunc (misfit, guess, settings)

[t, before] = madg_solve (f, [0, 4], y0, [], guess);
[s, after] = madg_solve (f, [0, 4], y0, [], k);
figure ();
h = plot (t, before, "k:", s, after, "b-", times, data, "ro");
ylim ([-0.05, 1]);
xlabel ("time t");
ylabel ("concentrations of A (from 1) and B (from 0)");
legend (h(1:2:end), "first guess", "fit", "data");

## Exercises
##
## 1. Check the gradient at the first guess with central differences.  How many
##    solves do they take, and how many would they take for 100 parameters?
## 2. Fit the clean data.  How many digits of k do you recover?
## 3. Suppose that only B is measured, in unknown units, so that its scale is a
##    third parameter.  Fit from (3, 1, 1) and from (1, 3, 1).  Can the data tell
##    which reaction is the fast one?
