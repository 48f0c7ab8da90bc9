## Which blocks of a solution hold elements of which components.  MEMBERS is a
## sparse logical matrix with a row per block and a column per group, where
## component COMPONENTS(j) is in group GROUPS(j), by default one of its own.

function members = plot_block_members (elements, components,
                                       groups = 1:numel (components))

  group = zeros (elements.n, 1);
  group(components) = groups;

  ## Most blocks share their list of components, so each list is read once.
  [lists, ~, list_of_block] = unique ([elements.first_row, elements.count],
                                      "rows");
  [list, position] = plot_expand_ranges (lists(:,1), lists(:,2));
  found = group(elements.rows(position));
  members = sparse (list(found > 0), found(found > 0), true, rows (lists),
                    max (groups), "unique")(list_of_block,:);

endfunction
