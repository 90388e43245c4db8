"""Compiled code. An edit of any file here has it compiled again."""
