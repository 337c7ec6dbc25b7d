"""The edge: sockets, logons, and starting and stopping."""
