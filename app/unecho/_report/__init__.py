"""`unecho report`: one zip that shows a problem to someone else, and its replay."""
