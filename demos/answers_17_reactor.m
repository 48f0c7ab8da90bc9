## Answer 1.  The integral is sqrt (8 epsilon / pi) / 3.  The computed yield is
## a little lower, since some A and B are used up after all.

predicted_yield = rates(1) * sqrt (8 * epsilon / pi) / 3
computed_yield = yields(1)

## Answer 2.  A + B + 2 C.  It is 1 all along the inlet, and so it is 1
## everywhere once the empty start has been flushed out.

deviation = norm (u * [1; 1; 2] - 1, Inf)

## Answer 3.  Where A = B.  Now A - B goes from -3 to 1, as 2 erf - 1, so the
## sheet moves into the weaker stream, to where erf is 1/2.

rich = settle (reactor (1000, 3))(x(:,1) == 1,:);
sheet = fzero (@(z) interp1 (y, rich(:,1) - rich(:,2), z, "spline"), [0, 0.2])
predicted_sheet = sqrt (4 * epsilon) * erfinv (1/2)
