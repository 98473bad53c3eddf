"""The dashboard's trend, breakdowns and maps, and the list of jurisdictions."""
