% Drug doses from a schedule, looked up with find and any.
function c = case_dosing ()
  c.f = @patient;
  c.tspan = [0 30];
  c.y0 = [0; 0];
  c.pure = true;
end
function dc = patient(t, c)
  starts = [0 8 16 24];
  amounts = [5 3 3 4];
  rate = 0;
  if any(t >= starts & t < starts + 2)
    rate = amounts(find(t >= starts, 1, 'last'));
  end
  dc = [rate - 0.9*c(1); 0.9*c(1) - 2*c(2)/(4 + c(2))];
end
