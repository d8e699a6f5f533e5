"""What only the Recover page needs."""
