"""A SaTScan study as it lies on disk: its parameter file, and the data files that this names."""
