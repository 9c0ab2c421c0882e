"""The result tables' specifications, the folder's layout, and reading it back."""
