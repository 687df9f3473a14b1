"""Read order sheets, tables of counts, and workbooks."""
