import asyncio
import tempfile

from starlette.datastructures import Headers
from starlette.formparsers import MultiPartParser


def test_a_large_upload_never_touches_the_disk(open_app, monkeypatch):
    open_app("penalties")
    monkeypatch.setattr(tempfile, "TemporaryFile", None)

    async def request():
        yield b'--b\r\nContent-Disposition: form-data; name="file"; filename="a.png"\r\n\r\n'
        for _ in range(50):
            yield bytes(2**20)
        yield b"\r\n--b--\r\n"

    headers = Headers({"content-type": "multipart/form-data; boundary=b"})
    form = asyncio.run(MultiPartParser(headers, request()).parse())
    assert form["file"].size == 50 * 2**20
