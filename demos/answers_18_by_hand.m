## Answer 1.  It is 2, as for cG(1) with one step for all.

final = @(slabs, m) nthargout (2, @mcG1, f, T, y0, slabs, m)(:,end);
error_of = @(slabs, m) psi' * (final (slabs, m) - y(end,:)');
errors = [true_error, error_of(20, [1, 8]), error_of(40, [1, 8])];
orders = log2 (errors(1:2) ./ errors(2:3))

## Answer 2.  Those of the fast one.  Shorter steps for the slow one change
## almost nothing, which is why it may keep its long ones.

slow_halved = error_of (10, [2, 8]) / true_error
fast_halved = error_of (10, [1, 16]) / true_error

## Answer 3.  More than ten times better.  But now there is no estimate of the
## error that is left.

corrected_error = true_error - by_hand
