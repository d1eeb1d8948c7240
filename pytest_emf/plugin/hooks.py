"""The hooks that pytest loads."""
