"""SaTScan's studies: their parameter and data files, their run, their import, and the tables that SaTScan writes."""
