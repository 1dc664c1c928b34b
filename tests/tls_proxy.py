"""A TLS proxy on loopback, with a certificate of its own, that passes each request on as it came."""

import datetime
import socket
import socketserver
import ssl
import threading
from contextlib import suppress

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

NAME = "levetid.test"


def _certificate(path):
    key, name = ec.generate_private_key(ec.SECP256R1()), x509.Name.from_rfc4514_string(f"CN={NAME}")
    now, day = datetime.datetime.now(datetime.UTC), datetime.timedelta(days=1)
    unsigned = x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day)
    pem, plain = serialization.Encoding.PEM, serialization.NoEncryption()
    private = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, plain)
    path.write_bytes(private + unsigned.sign(key, hashes.SHA256()).public_bytes(pem))
    return path


def _pump(origin, target):
    with suppress(OSError):
        while data := origin.recv(65536):
            target.sendall(data)
    with suppress(OSError):
        target.shutdown(socket.SHUT_RDWR)


class TlsProxy(socketserver.ThreadingTCPServer):
    """Set `target` to the port behind it."""

    daemon_threads = True
    request_queue_size = 100

    def __init__(self, folder):
        self._tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        self._tls.load_cert_chain(_certificate(folder / "proxy.pem"))
        super().__init__(("127.0.0.1", 0), None)
        self.port = self.server_address[1]
        self.url = f"https://{NAME}:{self.port}"
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def finish_request(self, request, client_address):
        with (
            suppress(OSError),
            self._tls.wrap_socket(request, server_side=True) as outside,
            socket.create_connection(("127.0.0.1", self.target)) as inside,
        ):
            threading.Thread(target=_pump, args=(inside, outside), daemon=True).start()
            _pump(outside, inside)
