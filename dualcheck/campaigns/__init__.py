"""Seeded shards of cases, run by workers and resumed after a stop. Claims and fuzzing share them."""
