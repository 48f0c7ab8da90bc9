## HEADER is a row of strings, and BODY has a row of strings for each line.

function text = markdown_table (header, body)

  cells = [header; repmat({"---"}, size (header)); body];
  widths = max (cellfun ("numel", cells));
  cells = cells';
  text = sprintf ([sprintf("| %%-%ds ", widths), "|\n"], cells{:});

endfunction
