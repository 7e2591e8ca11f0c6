"""Tokens from the command line's side, and what a service with every kind of secret writes to its log."""

import json
import socket

from tests.end_to_end.service_process import ServiceProcess, json_lines, milkrun
from tests.end_to_end.shops import TUESDAY


def test_commands_present_their_token_and_no_secret_reaches_the_log(shops, tmp_path):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        variables = {
            "MILKRUN_READ_TOKEN": "s3cret-read",
            "MILKRUN_WRITE_TOKEN": "s3cret-write",
            "MILKRUN_WEBHOOK_URL": f"http://user:s3cret@127.0.0.1:{deaf.getsockname()[1]}/s3cret?key=s3cret",
            "MILKRUN_WEBHOOK_SECRET": "s3cret-signing",
        }
        flags = ["--log-level", "debug", "--log-format", "json"]
        with ServiceProcess(tmp_path, *flags, token="s3cret-write", **variables) as service:
            feed = json_lines([*shops.opening(), shops.close()]).decode()
            refused = milkrun("send", "-", "--url", service.url, stdin=feed, MILKRUN_TOKEN="s3cret-wrong")
            sent = milkrun("send", "-", "--url", service.url, stdin=feed, MILKRUN_TOKEN="s3cret-write")
            service.send([shops.sales(shops.north, TUESDAY, "s3cret-read")], name="s3cret-write")
            service.wait_for(lambda: "webhook did not take the plan" in service.log)
            assert service.stop() == 0

    assert (refused.returncode, sent.returncode) == (1, 0)
    assert "MILKRUN_TOKEN" in refused.stderr
    assert "s3cret" not in service.log + refused.stderr + sent.stderr
    assert any("(got '***')" in json.loads(line)["message"] for line in service.log.splitlines())
