"""What cells mean: headings, names, units and values, in lists and in charts."""
