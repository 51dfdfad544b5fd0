"""The kinds of data. Each has its reader, its statistic, and the words in which its findings are told."""
