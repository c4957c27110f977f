"""Plans a situation: states it as arrays, runs the search and writes the result as a plan."""
