import json
import logging
import sys

import pytest
import typer

from service.cli.app import main
from service.cli.flags import choose_store, choose_target, with_settings
from service.errors import ServiceError
from service.logs import LineFormatter
from service.settings import Settings, listed, load_settings


def test_a_flag_wins_over_the_environment_and_that_over_the_default(monkeypatch):
    monkeypatch.setenv("MILKRUN_PORT", "81")
    monkeypatch.setenv("MILKRUN_TOPIC_PREFIX", "dairy")
    monkeypatch.setenv("MILKRUN_HOST", "")
    settings = load_settings(port="82")
    assert (settings.port, settings.topic_prefix, settings.host) == (82, "dairy", "127.0.0.1")


def test_a_flag_for_one_target_wins_over_a_variable_for_the_other(monkeypatch):
    monkeypatch.setenv("MILKRUN_BROKER", "127.0.0.1:9092")
    assert choose_target(load_settings(url="http://127.0.0.1:8080")).broker is None
    with pytest.raises(ServiceError, match="either --url"):
        choose_target(load_settings(url="http://127.0.0.1:8080", broker="127.0.0.1:9093"))


def test_a_named_data_folder_wins_over_the_environments_broker(monkeypatch):
    monkeypatch.setenv("MILKRUN_BROKER", "127.0.0.1:9092")
    monkeypatch.setenv("MILKRUN_DATA_DIR", "worker/")
    assert choose_store(load_settings()).broker == "127.0.0.1:9092"
    assert choose_store(load_settings(data_dir="copy")).broker is None


def test_a_bad_setting_names_where_it_came_from_and_not_its_value(monkeypatch):
    with pytest.raises(SystemExit, match=r"^milkrun: --port: "):
        main(["serve", "--port", "eighty"])
    monkeypatch.setenv("MILKRUN_WRITE_TOKEN", "two words")
    with pytest.raises(SystemExit, match=r"^milkrun: MILKRUN_WRITE_TOKEN: ") as refusal:
        main(["serve"])
    assert "words" not in str(refusal.value)


@pytest.mark.parametrize("as_json", [False, True])
def test_a_log_line_shows_no_secret_and_users_text_cannot_start_another(as_json):
    settings = Settings(write_token="first,second", kafka_password='pa"ss', webhook_secret="signing")
    text = 'second pa"ss signing\nERROR forged'
    try:
        raise ValueError("first")
    except ValueError:
        record = logging.makeLogRecord({"msg": "%s", "args": (text,), "source": text, "exc_info": sys.exc_info()})

    line = LineFormatter(as_json, settings.secrets()).format(record)

    assert not any(secret in line for secret in ("first", "second", "ss ", "signing", "\nERROR"))
    assert (json.loads(line)["source"] if as_json else line).count("*** *** ***") == (1 if as_json else 2)


def test_a_repeated_flag_adds_to_a_list_and_otherwise_says_what_it_drops(tmp_path, capsys):
    seen, with_comma = [], tmp_path / "north, new.yaml"
    with_comma.touch()
    app = typer.Typer()
    app.command()(with_settings("network", "write_token", "inbox")(lambda settings: seen.append(settings)))
    flags = {"--network": ["a,b", str(with_comma)], "--write-token": ["old", "new"], "--inbox": ["one", "two"]}
    app([word for name, values in flags.items() for value in values for word in (name, value)], standalone_mode=False)
    assert [path.name for path in seen[0].network] == ["a", "b", "north, new.yaml"]
    assert (listed(seen[0].write_token), seen[0].inbox.name) == (["old", "new"], "two")
    assert "--inbox takes one value" in capsys.readouterr().err
