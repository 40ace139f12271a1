"""Reads a student's R or Python code as a submission. The code is parsed and followed, and never run."""
