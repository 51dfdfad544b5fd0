"""How sure a cluster is on real data: variation between places, and the size of the risk."""
