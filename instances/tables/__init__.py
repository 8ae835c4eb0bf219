"""From a file or a data frame to a `Table` of cells. Start with `formats`, then `table`."""
