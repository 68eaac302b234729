"""One call for each command. Each reads, computes and reports."""
