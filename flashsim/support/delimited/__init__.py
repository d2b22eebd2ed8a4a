"""The one reader of delimited text and workbooks, as people save them.

It knows how files are written, and nothing of what they mean: each caller brings its own words.
`sheet.read_sheet` gives a table under a header. A caller that streams, or that has no header,
takes the parts: `fields` for lines and separators, and `numerals` for numbers.
"""
