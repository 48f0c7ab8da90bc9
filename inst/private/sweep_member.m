## The initial state y0 and the cell of parameters of member K of a sweep.

function member = sweep_member (sweep, k)
  member.y0 = sweep.Y0(:,min (k, end));
  member.parameters = {sweep.P(:,min (k, end))}(sweep.has_p);
endfunction
