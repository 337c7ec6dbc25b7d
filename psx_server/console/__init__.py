"""The `http` port: the JSON API, health, metrics and the web console."""
