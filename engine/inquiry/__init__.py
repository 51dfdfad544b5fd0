"""The numbers behind a cluster inquiry: is there an excess here, where is the risk, how often would we have alerted."""
