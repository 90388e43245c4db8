"""Jobs from submission to result. The database owns every job; Redis only makes things happen sooner."""
