"""The judges, which compare a solver's answer with the exact one.

`of_programs` judges answers to LPs and MILPs, and `of_models` answers to chance-constrained models. Both return a
`Judgement`, and `search.examiner` calls them.
"""
