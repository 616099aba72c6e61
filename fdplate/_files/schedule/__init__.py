"""Schedules: CSV files and workbooks with an entry in each row."""
