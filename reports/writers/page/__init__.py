"""The page's template, scripts and style sheets."""
