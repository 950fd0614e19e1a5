"""Seeing what a venue in this process writes to its clients, at the moment that it does."""


def watch_writes(server, seen):
    for client in server.sockets.by_link.values():
        client._write = lambda data, write=client._write: (seen(data), write(data))
