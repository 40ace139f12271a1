"""Records in, plots out. A plot is plain data until a pen draws it."""
