"""Other libraries' optimisers and operators, put on the clock."""
