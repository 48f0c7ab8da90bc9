% Flows along the edges of a graph, gathered with accumarray.
function c = case_pipe_network ()
  edges = [1 2; 2 3; 3 4; 1 4; 2 5; 4 5];
  c.f = @(t, h) tanks(h, edges);
  c.tspan = [0 6];
  c.y0 = [5; 3.5; 2; 1.5; 0.5];
  c.pure = true;
end
function dh = tanks(h, edges)
  drop = h(edges(:,1)) - h(edges(:,2));
  q = 0.3*drop./nthroot(drop.^2 + 0.01, 4);
  dh = accumarray(edges(:,2), q, size(h)) - accumarray(edges(:,1), q, size(h));
end
