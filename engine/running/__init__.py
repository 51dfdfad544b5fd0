"""Finding an algorithm and running it, whoever gave the settings."""
