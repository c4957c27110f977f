"""The one reader of tables: CSV and workbooks, as offices save them."""
