"""What only the Papers page needs."""
