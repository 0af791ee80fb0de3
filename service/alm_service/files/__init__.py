"""Read tables from CSV, TSV and workbook files, as people save them.

`formats` turns bytes into sheets of `cells`. `tables` locates a sheet's table and reads its
columns, and one of the `readers` builds the answer. Each step adds what it settled or left out to
`Findings`.
"""
