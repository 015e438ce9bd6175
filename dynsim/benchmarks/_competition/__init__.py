"""The landscapes of the CEC 2027 competition, and the two other generators of EDOLAB."""
