"""The loop that every reference client shares."""

import asyncio
import contextlib

from gemvenue.testing import ApiError


async def follow(api, path, client, delay=lambda: 0):
    """Each action is a method of the client. `delay` gives the seconds to wait before each."""
    after = 0
    while not (answer := await api.get(f"{path}/instruction?after={after}"))["finished"]:
        if instruction := answer["instruction"]:
            after = instruction["number"]
            await asyncio.sleep(delay())
            belief = await getattr(client, instruction["action"].replace("-", "_"))(**instruction["terms"])
            if (wanted := instruction["answer_with"]) is not None:
                with contextlib.suppress(ApiError):  # the check has given up
                    await api.post(
                        f"{path}/answer", {"instruction": after, "answer": {key: belief[key] for key in wanted}}
                    )


class Client:
    """`defect` names one thing that it gets wrong."""

    def __init__(self, ports, defect=""):
        self.ports = ports
        self.defect = defect
        self._tasks = []

    def spawn(self, work):
        self._tasks.append(asyncio.create_task(work))

    def stop_tasks(self):
        while self._tasks:
            self._tasks.pop().cancel()

    async def wait(self):
        pass
