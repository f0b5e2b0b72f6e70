"""The keys of the study file, one module a section."""
