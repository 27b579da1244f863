"""Sound cards on the virtual board: their volume controls, and coming and going."""

import re

from virtual_board import (
    as_owner,
    attempt,
    await_status,
    background,
    board,
    fresh,
    segue,
    sh,
    until,
)


def decibels(card="Dummy", control="Master"):
    return float(re.search(r"\[(-?[\d.]+)dB\]", sh(f"amixer -c {card} get '{control}'"))[1])


def test_the_volume_can_use_the_card_s_control_and_its_limit_outlasts_alsactl_restore():
    fresh()
    sh("amixer -c Dummy set Master 0dB && alsactl store")
    sh("segue set volume_control hardware && segue add long.wav")
    await_status(output=lambda output: output and output["volume_control"] == "Master")
    assert abs(decibels() + 18.06) < 0.4
    sh("segue set volume_limit 80 && segue volume 100")
    until("the limit", lambda: abs(decibels() + 5.81) < 0.4)
    sh("segue set volume_limit 30")
    until("the limit", lambda: abs(decibels() + 31.37) < 0.4)
    ours = sh("amixer -c Dummy get Master")
    for change in ["alsactl restore", "amixer -c Dummy set Master 0%", "amixer -c Dummy set Master 0%+,100%"]:
        sh(change)
        until(f"the volume after {change}", lambda: sh("amixer -c Dummy get Master") == ours)
    assert 'set by the card\'s control "Master"' in sh("segued --check")

    sh("segue set volume_limit 80 && segue volume 50 && segue announce --volume 100 long.wav")
    until("the announcement's volume", lambda: abs(decibels() + 5.81) < 0.4)
    sh("segue stop && segue play")
    until("the music's volume", lambda: abs(decibels() + 18.06) < 0.4)

    # When the control fails, the mixer takes the volume over.
    thread = sh("ps -L -o tid=,comm= -p $(pidof segued) | awk '$2 == \"device\" { print $1 }'")
    background(f"strace -o /dev/null -e inject=ioctl:error=EIO -p {thread}")
    until("strace", lambda: attempt(f"grep 'TracerPid:.0' /proc/{thread}/status").returncode)
    sh("segue volume 20")
    status = await_status(output=lambda output: output["volume_control"] is None)
    sh("pkill strace; while pgrep strace; do sleep 0.1; done")
    assert status["state"] == "playing" and "so it is set in software" in status["last_error"], status
    sh("segue unset volume_limit && segue unset volume_control")


def test_a_softvol_control_sets_the_volume_only_of_the_device_that_passes_through_it():
    # As `default` does on the Pi's HDMI. The card has no control of its own.
    soft = 'pcm.soft { type softvol; slave.pcm "hw:Loopback,0"; control { name "PCM Playback Volume"; card Loopback } }'
    sh(f"echo '{soft}' >/etc/asound.conf && aplay -D soft -f cd -s 100 /dev/zero && systemctl restart segued")
    sh("amixer -c Loopback set PCM 0dB")
    fresh("hw:Loopback,0")
    # An add forgets the problem before it, so it comes first.
    sh("segue add long.wav")
    await_status(state="playing", position=lambda seconds: seconds > 0)
    for control in ["hardware", "PCM"]:
        sh(f"segue set volume_control {control}")
        status = await_status(
            state="playing", last_error=lambda error, name=control: f'"{name}"' in str(error)
        )
        assert "set in software" in status["last_error"] and decibels("Loopback", "PCM") == 0
        await_status(output=lambda output: output and output["volume_control"] is None)
    sh("segue set volume_control hardware && segue set audio_sink soft")
    await_status(output=lambda output: output and output["volume_control"] == "PCM")
    assert abs(decibels("Loopback", "PCM") + 18.06) < 0.4
    sh("segue unset volume_control && segue set audio_sink hw:Loopback,0")
    status = await_status(output=lambda output: output and output["device"] == "hw:Loopback,0")
    assert "turned down" not in str(status["last_error"]) + sh("segued --check")


def test_a_card_that_is_turned_down_or_muted_is_reported_with_a_remedy_that_works():
    def remedy(problem):
        said = await_status(last_error=lambda error: problem in str(error))["last_error"]
        assert problem in sh("segue status") and problem in sh("segued --check")
        as_owner("ssh", said.split("for good: ")[1])
        await_status(state="playing", last_error=lambda error: "own control" not in str(error))
        assert "own control" not in sh("segued --check")

    fresh()
    sh("amixer -c Dummy set Master -- -21dB && segue add long.wav")
    remedy('"Master" is turned down to -21.0 dB')
    assert decibels() == 0
    # This one has a switch, and only one program can open it.
    board("plug")
    try:
        sh("segue set audio_sink auto")
        await_status(state="playing", output=lambda output: output and "Audio" in output["device"])
        sh("udevadm settle")
        control = re.search("'(.*)'", sh("amixer -c Audio scontrols"))[1]
        sh(f"amixer -c Audio set '{control}' mute")
        remedy(f'"{control}" is muted')

        # udev restores the full level that the remedy has stored, when the DAC comes back.
        sh("segue set volume_control hardware")
        await_status(output=lambda output: output and output["volume_control"] == control)
        ours = sh("amixer -c Audio")
        board("unplug")
        await_status(state="waiting")
        board("plug")
        await_status(state="playing")
        sh("udevadm settle")
        until("our volume", lambda: sh("amixer -c Audio") == ours)
        sh(f"amixer -c Audio set '{control}' mute")
        until("the sound", lambda: sh("amixer -c Audio") == ours)
    finally:
        board("unplug")
        sh("segue unset volume_control")


def interrupts_a_second():
    """The dummy card's interrupts are a timer's expiries. They are counted by the trace's own clock."""
    event = "/sys/kernel/tracing/events/timer/hrtimer_expire_entry"
    sh(f"test -d {event} || mount -t tracefs none /sys/kernel/tracing")
    began = await_status(state="playing", position=lambda seconds: seconds > 0)["position"]
    sh(f"echo >/sys/kernel/tracing/trace && echo 1 >{event}/enable")
    await_status(position=lambda seconds: seconds > began + 5)
    expiries = sh(f"echo 0 >{event}/enable && grep dummy_hrtimer_callback /sys/kernel/tracing/trace")
    times = [float(time) for time in re.findall(r" ([\d.]+): hrtimer_expire_entry", expiries)]
    return (len(times) - 1) / (times[-1] - times[0])


def test_a_card_with_an_exact_position_is_interrupted_seldom_and_still_rewinds():
    fresh()
    rates = {}
    for timer_scheduling in ["off", "on"]:
        sh(f"segue set timer_scheduling {timer_scheduling} && systemctl restart segued")
        sh("segue add --replace long.wav")
        rates[timer_scheduling] = interrupts_a_second()
    print(f"  interrupts a second: {rates['on']:.1f}, and {rates['off']:.1f} without timer_scheduling")
    assert 0 < rates["on"] <= 10 < rates["off"]
    # The card's buffer is so short that with a period added to the margin, there would be nothing to take back.
    before = segue("stats")["rewinds"]
    until("a rewind", lambda: sh("segue mute") and segue("stats")["rewinds"] > before)
    sh("segue mute off && segue unset timer_scheduling")


def test_a_usb_dac_may_be_absent_pulled_and_plugged_in_again():
    fresh("auto")
    sh("segue add long.wav")
    await_status(state="waiting", reason="no sound card was found")
    board("plug")
    playing = await_status(state="playing", position=lambda seconds: seconds > 3)
    assert (playing["output"]["device"], playing["output"]["rate"]) == ("hw:CARD=Audio,DEV=0", 48000)
    assert playing["output"]["period"] < 1024, "USB's position moves by periods, so they must be short"
    assert any(device["auto"] and "Audio" in device["name"] for device in segue("devices"))
    board("unplug")
    stopped = await_status(state="waiting", reason=lambda reason: "unplugged" in reason)["position"]
    assert playing["position"] - 1 < stopped == segue("status")["position"]
    board("plug")
    assert stopped <= await_status(state="playing")["position"]
    await_status(position=lambda seconds: seconds > stopped + 1)
    board("unplug")
