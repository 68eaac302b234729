"""The search for faults: generating problems, solving them, and counting the wrong answers."""
