"""One evolving population, and its response to a change."""
