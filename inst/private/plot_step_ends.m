## The increasing times at which the BLOCKS of one component begin and end.

function t = plot_step_ends (elements, blocks)
  t = unique ([elements.t0(blocks); elements.t1(blocks)]);
endfunction
