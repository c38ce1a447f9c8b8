"""The files that people read: a page, pictures, sheets and GeoJSON. Each is made from a depiction."""
