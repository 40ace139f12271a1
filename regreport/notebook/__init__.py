"""What the Python interface needs beside a report: other libraries' tables and fits, DataFrames, figures."""
