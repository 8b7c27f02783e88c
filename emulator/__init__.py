"""The implementation of ionoprobe. Programs import `ionoprobe`; names here may change."""
