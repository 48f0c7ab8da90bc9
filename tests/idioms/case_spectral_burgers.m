% Burgers' equation by Fourier differentiation.
function c = case_spectral_burgers ()
  n = 24;
  k = [0:n/2-1, 0, -n/2+1:-1]';
  c.f = @(t, u) real(ifft(-0.5i*k.*fft(u.^2) - 0.2*k.^2.*fft(u)));
  c.tspan = [0 1];
  c.y0 = sin(2*pi*(0:n-1)'/n);
  c.pure = true;
end
