"""Reads tables of numbers from CSV files and workbooks, as people save them."""
