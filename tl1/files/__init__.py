"""Reading and writing images and tables, within stated limits."""
