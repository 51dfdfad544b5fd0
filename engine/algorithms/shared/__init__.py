"""The options that several algorithms have, each group with the function that reads it into a typed value."""
