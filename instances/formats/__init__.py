"""Parsers and writers of text formats. They see text, never files."""
