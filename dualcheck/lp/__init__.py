"""Linear programs: HiGHS proposes a basis, and exact arithmetic decides."""
