"""Controls, figures and background jobs for the pages."""
