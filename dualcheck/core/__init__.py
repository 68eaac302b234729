"""What every layer needs: errors, exact numbers and matrices, time limits and safe writing."""
