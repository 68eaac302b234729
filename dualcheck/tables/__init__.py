"""Tables of numbers as people keep them: text files, workbooks and data frames, all read by one set of rules."""
