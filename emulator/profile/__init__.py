"""The YAML description of a run: its schema and its loading."""
