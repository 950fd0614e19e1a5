"""The HTTP API, called with the standard library."""

import asyncio
import http.client
import json
from contextlib import closing
from typing import Any


class ApiError(Exception):
    """The venue answered with an error."""

    def __init__(self, request: str, status: int, body: Any) -> None:
        cause = body.get("cause", body) if isinstance(body, dict) else body
        super().__init__(f"{request} gave {status}: {cause}")
        self.status = status
        self.body = body


class Api:
    """Bodies are JSON both ways; an answer of another type is returned as text."""

    def __init__(self, host: str, port: int, token: str = "", timeout: float = 60.0) -> None:
        self._address = (host, port, timeout)
        self._headers = {"Content-Type": "application/json"} | ({"Authorization": f"Bearer {token}"} if token else {})

    def request(self, method: str, path: str, body: object = None) -> Any:
        with closing(http.client.HTTPConnection(*self._address)) as connection:
            connection.request(method, path, None if body is None else json.dumps(body, default=str), self._headers)
            response = connection.getresponse()
            text = response.read().decode()
        answer = json.loads(text) if text and "json" in response.getheader("Content-Type", "") else text
        if response.status >= http.HTTPStatus.BAD_REQUEST:
            raise ApiError(f"{method} {path}", response.status, answer)
        return answer

    def get(self, path: str) -> Any:
        return self.request("GET", path)

    def post(self, path: str, body: object = None) -> Any:
        return self.request("POST", path, body)

    def put(self, path: str, body: object = None) -> Any:
        return self.request("PUT", path, body)


class AsyncApi:
    """The same from a thread, since the venue may be on this event loop."""

    def __init__(self, api: Api) -> None:
        self._api = api

    async def request(self, method: str, path: str, body: object = None) -> Any:
        return await asyncio.to_thread(self._api.request, method, path, body)

    async def get(self, path: str) -> Any:
        return await self.request("GET", path)

    async def post(self, path: str, body: object = None) -> Any:
        return await self.request("POST", path, body)

    async def put(self, path: str, body: object = None) -> Any:
        return await self.request("PUT", path, body)
