"""Runs the YAML of the guide's page in Home Assistant itself, against the real programs.

`tests/run home-assistant` starts this in namespaces of its own. So the box has the guide's name and ports, and
Home Assistant can reach nothing else.
"""

import asyncio
import subprocess
import tempfile
import textwrap
from datetime import timedelta
from pathlib import Path

from box import Box
from collection import ffmpeg
from homeassistant import auth, bootstrap, config_entries, core, loader
from homeassistant.components import tts
from homeassistant.helpers import config_validation, script
from homeassistant.setup import async_setup_component
from homeassistant.util.yaml import parse_yaml
from household import web_server, write_music
from pages import DOCS, blocks

PLAYER = "media_player.music_player_daemon"
PASSWORD = "open sesame"


class Voice(tts.TextToSpeechEntity):
    """A tone stands in for the speech."""

    entity_id = "tts.piper"
    _attr_name = "Piper"
    _attr_default_language = "en"
    _attr_supported_languages = ["en"]

    def __init__(self, folder):
        ffmpeg("sine=d=2", folder / "speech.wav")
        self.sound, self.messages = (folder / "speech.wav").read_bytes(), []

    def get_tts_audio(self, message, language, options):
        self.messages.append(message)
        return "wav", self.sound


def become_kitchen(folder):
    (folder / "hosts").write_text("127.0.0.1 localhost kitchen.local homeassistant.local\n")
    # Home Assistant does not start without a route for mDNS.
    network = "ip link set lo up && ip route add 224.0.0.0/4 dev lo"
    setup = f"{network} && hostname kitchen && mount --bind {folder}/hosts /etc/hosts"
    subprocess.run(setup, shell=True, check=True)


async def start_home_assistant(folder, examples, voice):
    hass = core.HomeAssistant(str(folder))
    hass.config.skip_pip = True
    hass.config.internal_url = "http://homeassistant.local:8123"
    loader.async_setup(hass)
    hass.config_entries = config_entries.ConfigEntries(hass, {})
    await bootstrap.async_load_base_functionality(hass)
    hass.auth = await auth.auth_manager_from_config(hass, [], [])
    user = await hass.auth.async_create_user("owner", group_ids=["system-admin"])
    lasting = await hass.auth.async_create_refresh_token(
        user, client_name="segue", token_type="long_lived_access_token", access_token_expiration=timedelta(1)
    )
    token = hass.auth.async_create_access_token(lasting)
    commands = {}
    for example in examples:
        commands |= parse_yaml(example.replace("TOKEN", token))["rest_command"]
    for name in ["homeassistant", "http", "network", "tts", "rest_command"]:
        assert await async_setup_component(hass, name, {"rest_command": commands, "http": {}}), name
    await hass.data[tts.DATA_COMPONENT].async_add_entities([voice])
    await hass.async_start()
    return hass


async def add_the_media_player(hass):
    form = await hass.config_entries.flow.async_init("mpd", context={"source": "user"})
    answers = {"host": "kitchen.local", "port": 6600, "password": PASSWORD}
    await hass.config_entries.flow.async_configure(form["flow_id"], answers)
    await hass.async_block_till_done()
    assert "evening" in hass.states.get(PLAYER).attributes["source_list"]


async def act(hass, actions):
    sequence = await script.async_validate_actions_config(hass, config_validation.SCRIPT_SCHEMA(actions))
    await script.Script(hass, sequence, "guide", "script").async_run(context=core.Context())


async def check(folder, box, voice):
    examples = [textwrap.dedent(block.text) for block in blocks(DOCS / "guide/home-assistant.md", "yaml")]
    commands = [example for example in examples if example.startswith("rest_command:")]
    hass = await start_home_assistant(folder, commands, voice)
    await add_the_media_player(hass)

    async def await_status(**wanted):
        await asyncio.to_thread(box.await_status, **wanted)

    # Each of the page's actions has its result here, in the page's order.
    results = [
        {"title": "Whistle", "state": "playing"},
        {"title": "Slack Water", "state": "playing", "list_length": 3},
        {"title": "Jazz", "song": "The Kettles - Whistle"},
        {"title": "Chapter 1", "state": "playing"},
        {"title": "Chapter 1", "announcement": lambda path: str(path).endswith("/doorbell.wav")},
        {"title": "Chapter 1", "announcement": lambda url: "/api/tts_proxy/" in str(url)},
    ]
    actions = [parse_yaml(example) for example in examples if example not in commands]
    for action, result in zip(actions, results, strict=True):
        await act(hass, action)
        await await_status(**result)
    await await_status(announcement=None, last_error=None)
    assert voice.messages == ["Dinner is ready."]

    box.segue("seek", "10:00")
    await act(hass, actions[1])
    for service, data, result in [
        ("media_next_track", {}, {"title": "Salt Road"}),
        ("volume_set", {"volume_level": 0.3}, {"volume": 30}),
        ("media_pause", {}, {"state": "paused"}),
        ("media_play", {}, {"state": "playing"}),
    ]:
        await hass.services.async_call("media_player", service, data | {"entity_id": PLAYER}, blocking=True)
        await await_status(**result)
    shown = hass.states.get(PLAYER).attributes
    assert shown["media_title"] == "Salt Road" and "entity_picture" in shown, shown
    await act(hass, actions[3])
    await await_status(title="Chapter 1", position=lambda seconds: seconds >= 600)
    await hass.async_stop()
    print(f"Home Assistant: all {len(actions)} actions of the guide work")


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        become_kitchen(folder)
        (folder / "password").write_text(PASSWORD)
        with Box(folder) as box, web_server(folder) as web:
            box.use_library(write_music(folder))
            box.segue("add", "The Kettles")
            box.segue("playlist", "save", "evening")
            box.segue("station", "save", "Jazz", f"{web}/jazz.mp3")
            box.segue("clear")
            box.kill(box.server)
            box.url = "http://127.0.0.1:80"
            box.start_server("--mpd", "127.0.0.1:6600", "--password-file", folder / "password")
            asyncio.run(check(folder, box, Voice(folder)))


if __name__ == "__main__":
    main()
