"""From files and cells to checked columns of IDs, numbers and dates."""
