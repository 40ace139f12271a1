"""What each section of the report has decided, as typed records. Templates only put these into words."""
