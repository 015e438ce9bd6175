"""A solar module that follows the sun, on pvlib's physics."""
