"""This package reads users' files and writes reports. It uses no Django."""
