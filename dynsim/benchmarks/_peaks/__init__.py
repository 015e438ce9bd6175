"""Moving peaks: their shapes, their walks, and the scenarios made of them."""
