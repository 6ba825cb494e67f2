"""The commands. Each reads its arguments, calls one public function, and prints or writes the result.

Slow imports are made inside the command that needs them, so that the help appears at once.
"""
