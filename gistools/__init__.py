"""The GIS tools. Each folder has one tool's reading, rules and reports, and none uses Django."""
