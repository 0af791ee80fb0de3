"""The nightly monitor: a config and its files in, a report out.

`run` checks one day, and `archiving` keeps one day or a range. They use `reading` to build each
plan's request, `checking` to ask the routes, `records` to hold the answers, `archive` to store
them and `rendering` to show them.
"""
