"""The statistical methods, as pure functions from arrays to records.

Nothing here reads a file, draws a plot or writes a sentence. docs/methods/ describes the methods.
"""
