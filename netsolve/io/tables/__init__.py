"""A network as tables: a workbook, a folder of CSV files, or a single table of pipes."""
