import shutil
import ssl
import subprocess

import httpx
import pytest

from service.errors import ServiceError
from service.settings import Settings
from service.web.client import Client
from service.web.tls import server_certificate
from tests.certificates import make_certificate


@pytest.mark.slow
def test_https_with_a_certificate_that_is_renewed_while_it_runs(serve, tmp_path):
    (cert, key), (renewed, renewed_key) = make_certificate(tmp_path / "old"), make_certificate(tmp_path / "new")
    url = str(serve(tls_cert_file=cert, tls_key_file=key).base_url)
    assert url.startswith("https://")
    assert Client(Settings(url=url, ca_file=cert)).depots() == []
    with pytest.raises(httpx.TransportError):
        httpx.get(url.replace("https", "http"), trust_env=False)
    trusting_new = {"verify": ssl.create_default_context(cafile=renewed), "trust_env": False}
    with pytest.raises(httpx.ConnectError, match="CERTIFICATE_VERIFY_FAILED"):
        httpx.get(url, **trusting_new)

    trusting_old = {"verify": ssl.create_default_context(cafile=cert), "trust_env": False}
    shutil.copy(renewed, cert)
    assert httpx.get(url, **trusting_old).is_success, "half a renewal leaves the earlier pair in use"
    shutil.copy(renewed_key, key)
    assert httpx.get(url, **trusting_new).is_success


def test_files_that_are_no_certificate_and_key_are_named(tmp_path):
    (cert, key), (_, other_key) = make_certificate(tmp_path / "a"), make_certificate(tmp_path / "b")
    locked = tmp_path / "locked.pem"
    subprocess.run(["openssl", "pkey", "-in", key, "-aes128", "-passout", "pass:word", "-out", locked], check=True)
    for files, message in {
        (cert, other_key): "is not the key of",
        (cert, None): "its private key",
        (key, cert): "should hold a certificate",
        (cert, tmp_path / "gone"): "--tls-key-file: .*No such file",
        (cert, locked): "passphrase",
        (None, key): "needs --tls-cert-file",
    }.items():
        with pytest.raises(ServiceError, match=message):
            server_certificate(Settings(tls_cert_file=files[0], tls_key_file=files[1]))
