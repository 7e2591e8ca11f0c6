"""Self-signed certificates for loopback."""

import subprocess


def make_certificate(folder, days=90):
    """The paths of a new certificate and its key."""
    folder.mkdir(exist_ok=True)
    cert, key = folder / "cert.pem", folder / "key.pem"
    kind = ["-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1", "-nodes", "-days", str(days)]
    names = ["-subj", f"/CN={folder.name}", "-addext", "subjectAltName=IP:127.0.0.1"]
    subprocess.run(["openssl", "req", *kind, *names, "-out", cert, "-keyout", key], check=True, capture_output=True)
    return cert, key
