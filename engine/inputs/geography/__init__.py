"""Where the places are, and which of them are neighbours."""
