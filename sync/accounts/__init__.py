"""Accounts, roles, passwords and API tokens, and the jurisdictions that they give access to."""
