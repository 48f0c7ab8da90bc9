% A density matrix, stored as real and imaginary parts, with kron and trace.
function c = case_open_qubit ()
  c.f = @master;
  c.tspan = [0 4];
  c.y0 = [1; zeros(31, 1)];
  c.pure = true;
end
function dv = master(t, v)
  sx = [0 1; 1 0]; sz = [1 0; 0 -1]; down = [0 0; 1 0];
  rho = reshape(complex(v(1:16), v(17:32)), 4, 4);
  H = kron(sx*cos(t), eye(2)) + 0.4*kron(sz, sx);
  L = kron(down, eye(2));
  d = -1i*(H*rho - rho*H) + 0.2*(L*rho*L' - (L'*L*rho + rho*L'*L)/2);
  d = d - rho*trace(d);
  dv = [real(d(:)); imag(d(:))];
end
