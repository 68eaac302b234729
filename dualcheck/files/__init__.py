"""Reading models, tables and MPS files. They are data, and are never executed."""
