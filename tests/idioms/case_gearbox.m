% A switch statement on a rounded time, and a saturating helper.
function c = case_gearbox ()
  c.f = @drive;
  c.tspan = [0 11];
  c.y0 = [0; 1];
  c.pure = true;
end
function dx = drive(t, x)
  switch floor(t/3)
    case 0
      ratio = 3.2;
    case {1, 2}
      ratio = 1.9;
    otherwise
      ratio = 1;
  end
  pull = median([-2, ratio*(6 - x(2))/4, 2]);
  dx = [x(2); pull - 0.03*sign(x(2))*x(2)^2];
end
