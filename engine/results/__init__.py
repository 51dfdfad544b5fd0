"""What a run gives: plain tables and figures, from which layers and data frames are made."""
