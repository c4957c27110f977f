"""Git repositories served over HTTP on loopback, by git's own server."""

import os
import subprocess
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from benchmarks.data.repository import git


class GitHost(ThreadingHTTPServer):
    def __init__(self, folder):
        super().__init__(("127.0.0.1", 0), Backend)
        self.folder, self.url, self.requests = folder, f"http://127.0.0.1:{self.server_port}", 0

    def commit(self, repository, files, seconds=1_770_000_000):
        """Add these files, by path, to the repository. Returns the commit's id."""
        folder = self.folder / repository
        is_new = not folder.exists()
        if is_new:
            folder.mkdir(parents=True)
            git(folder, "init", "--quiet", "--bare", "--initial-branch=main")
            git(folder, "config", "uploadpack.allowFilter", "true")
        stream = b"commit refs/heads/main\ncommitter Test <test@example.org> %d +0000\ndata 0\n" % seconds
        stream += b"" if is_new else b"from refs/heads/main^0\n"
        for path, content in files.items():
            data = content.encode() if isinstance(content, str) else content
            stream += b"M 100644 inline %s\ndata %d\n%s\n" % (path.encode(), len(data), data)
        subprocess.run(["git", "--git-dir", folder, "fast-import", "--quiet"], input=stream, check=True)
        return git(folder, "rev-parse", "main").decode().strip()


class Backend(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests += 1
        path, _, query = self.path.partition("?")
        environment = {
            "PATH": os.environ["PATH"],
            "GIT_PROJECT_ROOT": str(self.server.folder),
            "GIT_HTTP_EXPORT_ALL": "1",
            "GIT_PROTOCOL": self.headers.get("Git-Protocol", ""),
            "REQUEST_METHOD": self.command,
            "PATH_INFO": path,
            "QUERY_STRING": query,
            "CONTENT_TYPE": self.headers.get("Content-Type", ""),
            "HTTP_CONTENT_ENCODING": self.headers.get("Content-Encoding", ""),
        }
        request = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        answer = subprocess.run(["git", "http-backend"], input=request, env=environment, capture_output=True).stdout
        head, _, body = answer.partition(b"\r\n\r\n")
        headers = dict(line.split(": ", 1) for line in head.decode().splitlines())
        self.send_response(int(headers.pop("Status", "200")[:3]))
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    do_POST = do_GET

    def log_message(self, *arguments):
        pass


@contextmanager
def serving(folder):
    with GitHost(folder) as host:
        thread = threading.Thread(target=host.serve_forever, args=[0.01])
        thread.start()
        try:
            yield host
        finally:
            host.shutdown()
            thread.join()
