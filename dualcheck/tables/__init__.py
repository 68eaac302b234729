"""Reading tables of numbers as people keep them: text files, workbooks and data frames, all by one set of rules.

`delimited.py`, `workbook.py` and `frames.py` turn each source into lines of text cells. `layout.py` finds the heading
and the body, `totals.py` finds rows of totals, and `number_formats.py` reads the numbers. `table.read_table` runs these
steps. Throughout, `add_note` is a callback that tells the user how something was interpreted.
"""
