"""Laws of one variable, named as in scipy.stats."""
