"""Imports a month's files into the store, for the pages, the API and `msagsync load`.

An upload's files are read right away into tables without subscribers' names (`staging`). The user can then
correct the mapping (`uploads`). Confirming the upload queues the job that publishes it (`job`).
"""
