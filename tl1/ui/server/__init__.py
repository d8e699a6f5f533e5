"""The server's own work: its routes, workers, cache and limits, and what it holds for each tab."""
