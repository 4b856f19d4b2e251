"""What a finished atlas is turned into: layers, projects, reports and maps."""
