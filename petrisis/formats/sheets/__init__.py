"""The cells of CSV files and workbooks, as spreadsheet programs save them."""
