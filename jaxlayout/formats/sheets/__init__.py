"""Problems as planners keep them: tables in workbooks and in CSV files."""
