"""The service: accounts, imports, runs, jobs and downloads, with their pages and endpoints."""
