"""The browser app, on Mesa's visualization server."""
