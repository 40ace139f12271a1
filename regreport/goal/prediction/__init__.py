"""How well the model and its alternatives predict new cases, and which of them should."""
