## Answer 1.  The last two maxima differ from about c = 2.83 on.

narrow = 2.76:0.02:2.9;
last_gap = @(t, u, te, ue, ie, c) abs (ue(end,1) - ue(end-1,1));
[~, gap] = madg_sweep (roessler, [0, 5000], [1; 1; 0],
                       madg_set (peak, "Reduce", last_gap), narrow);
split = narrow(find (gap > 0.1, 1) - [1, 0])

## Answer 2.  No.  The members peak on different days, and that flattens their
## mean.  The mean curve is not the course of any epidemic.

highest = madg_set ("Reduce", @(t, y, p) max (y(:,2)));
[~, heights] = madg_sweep (sir, 0:0.5:200, y0, highest, P);
printf ("peak of the mean %.3f, mean of the peaks %.3f, best parameters %.3f\n",
        max (mean (ill, 2)), mean (heights), max (y(:,2)));

## Answer 3.  The sample, by far.  Its error falls only as one over the root of
## the number of members, so more members help, and a tighter tolerance does
## not.

R = P(1,:) ./ P(2,:);
exact = sum (y0) - (1 + log (R * y0(1))) ./ R;
solver_error = abs (mean (heights - exact))
sampling_error = std (heights) / sqrt (numel (heights))
