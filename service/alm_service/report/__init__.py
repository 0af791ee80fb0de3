"""A plan's report: sections worked out by the routes, for the workbench, a printer or Excel."""
