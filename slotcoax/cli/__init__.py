"""Arguments in, one call, output. Anything heavy is imported inside the command that needs it."""
