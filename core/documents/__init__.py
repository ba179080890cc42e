"""HTML pages, workbooks and figures."""
