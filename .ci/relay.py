"""Usage: relay.py PORT. Relays loopback connections to that port at 128 kbit/s each way.

It takes in all that it is sent at once, as a proxy with large buffers does, and prints its port.
"""

import asyncio
import sys

BYTES_PER_SECOND = 16_000
PIECE_BYTES = 1_600


async def pump(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
    try:
        while piece := await reader.read(PIECE_BYTES):
            await asyncio.sleep(len(piece) / BYTES_PER_SECOND)
            writer.write(piece)
    except ConnectionError:
        pass
    writer.close()


async def relay(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
    answers, onward = await asyncio.open_connection("127.0.0.1", int(sys.argv[1]), limit=2**30)
    await asyncio.gather(pump(reader, onward), pump(answers, writer))


async def main() -> None:
    server = await asyncio.start_server(relay, "127.0.0.1", 0, limit=2**30)
    print("listening on 127.0.0.1:" + str(server.sockets[0].getsockname()[1]), flush=True)
    await server.serve_forever()


if __name__ == "__main__":
    asyncio.run(main())
