"""What a Lua script would call, found without running it."""
