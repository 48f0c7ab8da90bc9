## The last state that SOLVER, which is called as ode45 is, returns.

function y = final_state (solver, varargin)

  [~, y] = solver (varargin{:});
  y = y(end,:)';

endfunction
