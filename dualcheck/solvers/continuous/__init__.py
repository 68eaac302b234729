"""Methods for models with a continuous law."""
