"""`serve`: the API over HTTP. This process only passes bytes on; worker processes read, solve and write."""
