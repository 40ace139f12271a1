"""What each kind of model or response needs before and after the search."""
