"""The YAML description of a user's own frame format."""
