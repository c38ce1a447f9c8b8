"""The page's markup, style and ES modules. main.js is the entry."""
