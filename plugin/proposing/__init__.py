"""What the panel proposes: the part that each layer plays, the period, and the runs that answer a question. No Qt."""
