"""The machinery of a campaign, which is a long run of `verify` or `fuzz` that is split into seeded shards of cases.

`sampling.py` draws the cases of a shard, `pool.py` runs shards in workers, and `campaign.py` saves their results so
that a stopped run can resume. `codec.py` saves a case as JSON for replay, and `case_text.py` formats it for a report.
"""
