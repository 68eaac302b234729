"""The steps that run before and after a method: initial bounds, rewriting of the model, and notes on the result."""
