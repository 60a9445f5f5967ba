"""The cells of any workbook or CSV file."""
