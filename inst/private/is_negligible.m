## Which components matter far less to the goal than others, in each column of
## their weights.

function yes = is_negligible (weight)
  yes = weight < 1e-3 * max (weight, [], 1);
endfunction
