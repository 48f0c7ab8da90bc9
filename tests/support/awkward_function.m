## A handle for y' = -y of a KIND that "save" treats in a way of its own.

function f = awkward_function (kind)

  rate = 1;
  function dy = nested (t, y)
    dy = -rate * y;
  endfunction

  switch (kind)
    case "anonymous"
      f = anonymous (sparse (rate));
    case "subfunction"
      f = @subfunction;
    case "nested"
      f = @nested;
    case "map"
      f = with_map (containers.Map ("rate", rate));
  endswitch

endfunction

function f = anonymous (A)
  f = @(t, y) -A * y;
endfunction

function f = with_map (constants)
  f = @(t, y) -constants("rate") * y;
endfunction

function dy = subfunction (t, y)
  dy = -y;
endfunction
