"""The reports that users read: Markdown pages with their plots and JSON files, and the same text for the terminal.

The functions in `api` compute a result, and the modules here describe it on a `page.Page`. Numbers in parentheses, such
as (13), are the equations of Prékopa's paper.
"""
