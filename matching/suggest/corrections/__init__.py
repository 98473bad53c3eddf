"""A suggested correction, its title, and the trial that it must pass before it is offered."""
