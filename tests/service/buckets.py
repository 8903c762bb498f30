"""An S3 server on loopback, which can fail, stall or garble on demand."""

import logging
import threading

from moto.moto_server.werkzeug_app import create_backend_app
from werkzeug.serving import make_server
from werkzeug.test import Client


class Bucket:
    """`meddle` sees each request's WSGI environment first, and may take its time or give a status to answer with."""

    def __init__(self):
        logging.getLogger("werkzeug").setLevel(logging.ERROR)
        self.meddle, self._s3 = lambda _: None, create_backend_app("s3")
        self._server = make_server("127.0.0.1", 0, self._answer, threaded=True)
        self._name = f"plans-{self._server.port}"
        # With an endpoint and keys given, no client looks for either anywhere else.
        self.settings = {
            "archive_url": f"s3://{self._name}/old/jobs",
            "AWS_ENDPOINT_URL": f"http://127.0.0.1:{self._server.port}",
            "AWS_ACCESS_KEY_ID": "dummy",
            "AWS_SECRET_ACCESS_KEY": "dummy",
            "AWS_REGION": "us-east-1",
            "NO_PROXY": "127.0.0.1",
        }

    def __enter__(self):
        assert Client(self._s3).put(f"/{self._name}").status_code == 200
        threading.Thread(target=self._server.serve_forever, args=[0.02], daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()

    def names(self):
        listing = Client(self._s3).get(f"/{self._name}?list-type=2").text
        return {each.partition("<")[0] for each in listing.split("<Key>old/jobs/")[1:]}

    def _answer(self, environment, start):
        if status := self.meddle(environment):
            start(status, [("Content-Length", "0")])
            return []
        return self._s3(environment, start)
