"""A run against a real system."""
