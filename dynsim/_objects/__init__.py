"""Users' objects: which run holds one, and how to copy one."""
