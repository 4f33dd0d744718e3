"""The methods of adjustment. Each takes a prepared problem and gives a solution."""
