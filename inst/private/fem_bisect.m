## Cut each of the cells SPLIT in two, at the node MIDDLE on the edge between
## its two corners in the row of ENDS.  One half keeps the cell's place, and the
## other is added at the end.  Both keep its orientation.

function cells = fem_bisect (cells, split, ends, middle)

  halves = cells(split,:);
  cells(sub2ind (size (cells), split, ends(:,1))) = middle;
  halves(sub2ind (size (halves), (1:numel (split))', ends(:,2))) = middle;
  cells = [cells; halves];

endfunction
