import json

import pytest

from service.cli.app import main
from service.runtime.embedded.database import Database
from tests.certificates import make_certificate
from tests.end_to_end.shops import Shops
from tests.receiver import receiver  # noqa: F401


@pytest.fixture
def doctor(tmp_path, capsys, monkeypatch):
    """Runs it in an empty folder. Returns the exit status, and the lines that are not `ok` by their level."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("service.cli.doctor.configure_logs", lambda _: None)

    def run(*flags):
        with pytest.raises(SystemExit) as end:
            main(["doctor", "--json", "--port", "0", "--log-level", "debug", *map(str, flags)])
        found = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
        lines = [" ".join(one.values()) for one in found]
        problems, warnings = ([line for line in lines if line.startswith(level)] for level in ("problem", "warning"))
        return end.value.code, "\n".join(problems), "\n".join(warnings)

    return run


@pytest.mark.slow
def test_a_sound_setup_passes_and_nothing_is_written_or_posted(doctor, tmp_path, receiver):  # noqa: F811
    cert, key = make_certificate(tmp_path / "tls")
    (tmp_path / "tls/north.json").write_text(json.dumps(Shops("north").network()))
    folders = ["--inbox", "in", "--outbox", "out", "--network", "tls/north.json"]
    webhook = ["--webhook-url", receiver.url, "--webhook-secret", "whsec_c2VzYW1l"]
    status, problems, warnings = doctor(*folders, *webhook, "--tls-cert-file", cert, "--tls-key-file", key)
    assert (status, problems) == (0, "")
    assert not any(subject in warnings for subject in ("webhook", "TLS", "depot"))
    assert ([path.name for path in tmp_path.iterdir()], receiver.requests) == (["tls"], [])


@pytest.mark.slow
def test_every_fault_is_named_in_one_run(doctor, tmp_path, receiver, monkeypatch):  # noqa: F811
    network = Shops("north").network()
    network["retailers"][0] |= {"lat": 10, "lon": 50}
    network["fleet"][0]["max_minutes"] = 600
    (tmp_path / "north.json").write_text(json.dumps(network))
    (tmp_path / "tokens.yaml").write_text("- {name: anna, token: abc, depots: [nort]}")
    cert, key = make_certificate(tmp_path / "tls", days=3)
    Database(tmp_path / "milkrun-data").close()
    with (tmp_path / "milkrun-data/milkrun.sqlite").open("r+b") as file:
        file.seek(4096)
        file.write(b"\xff" * 4096)
    receiver.shutdown()
    receiver.server_close()
    monkeypatch.setenv("MILKRUN_OUTBOKS", "out")

    status, problems, warnings = doctor(
        *("--network", "north.json", "--network", "gone.json", "--inbox", "north.json/in", "--outbox", "out"),
        *("--outbox-formats", "pdf", "--webhook-url", receiver.url, "--tokens-file", "tokens.yaml"),
        *("--tls-cert-file", cert, "--tls-key-file", key),
    )

    assert status == 1
    for text in ("gone.json", "is a file, not a folder", "got 'pdf'", "WEBHOOK_SECRET", "did not answer", "a backup"):
        assert text in problems
    for text in ("did you mean MILKRUN_OUTBOX?", "reach 'north-n' in time", "ends in 3 days", "depot 'nort'"):
        assert text in warnings
    assert "hush" not in problems
