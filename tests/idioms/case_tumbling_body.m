% Rigid body with a quaternion, a cross product and a torque in degrees.
function c = case_tumbling_body ()
  c.f = @body;
  c.tspan = [0 8];
  c.y0 = [1 0 0 0 0.3 1.1 -0.2];
  c.pure = true;
end
function ds = body(t, s)
  J = diag([2 3 4.5]);
  q = s(1:4)/norm(s(1:4));
  w = s(5:end);
  skew = @(a) [0 -a(3) a(2); a(3) 0 -a(1); -a(2) a(1) 0];
  R = eye(3) + 2*q(1)*skew(q(2:4)) + 2*skew(q(2:4))^2;
  torque = R'*[0; 0.1*sind(30*t); 0.2*cos(deg2rad(15))];
  ds = [0.5*[0 -w'; w -skew(w)]*q; J\(torque - cross(w, J*w))];
end
