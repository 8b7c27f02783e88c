"""Users' own frame formats, on the same tables, codec and deframer as the native one."""
