"""What scans by windows can look for besides one set of counts. Each is a `windows.statistics.Statistic`."""
