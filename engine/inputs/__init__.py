"""From plain tables to checked arrays. Every algorithm reads through these checks."""
