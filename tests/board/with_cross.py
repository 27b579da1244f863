"""The packages that the real `cross` builds, and the routes around it. Run under rig/offline-cross."""

import functools
import gzip
import os
import random
import re
import shutil
import struct
import subprocess
import sys
from pathlib import Path

import tomllib
from virtual_board import (
    HOST,
    PROJECT,
    await_status,
    capture,
    deploy,
    run_tests,
    running,
    segue,
    sh,
    write_wav,
)

ARCHITECTURES = ["arm64", "armhf"]
RECORDING = random.Random(4).randbytes(4 * 44100 * 3)


def attempt(command, **environment):
    options = {"stdin": subprocess.DEVNULL, "capture_output": True, "text": True, "cwd": PROJECT}
    return subprocess.run(["bash", "-c", command], env=os.environ | environment, **options)


def run(command, **environment):
    done = attempt(command, **environment)
    assert done.returncode == 0, f"{command}: {done.stdout[-3000:]}{done.stderr[-3000:]}"
    return done


def debian_root(arguments):
    return run(f"source tests/rig/debian.sh && debian_root {arguments}")


def stand_ins(name, **scripts):
    """A PATH on which those commands are those shell scripts."""
    (HOST / name).mkdir()
    for command, script in scripts.items():
        (HOST / name / command).write_text(f"#!/bin/sh\n{script}\n")
        (HOST / name / command).chmod(0o755)
    return f"{HOST / name}:{os.environ['PATH']}"


def routes_tried(done):
    return re.findall(
        "^package: building (?:with|in) (cross|the image|Debian's toolchain)$", done.stderr, re.M
    )


@functools.cache
def package(architecture):
    """Built as a user would, and unpacked in the folder of its name."""
    done = run(f"board/package pi4 {architecture}")
    assert routes_tried(done) == ["cross"] and len(done.stdout.splitlines()) == 1, done.stderr[-3000:]
    copy = shutil.copy(done.stdout.strip(), HOST / f"{architecture}.deb")
    run(f"dpkg-deb -x {copy} {HOST / architecture}")
    return copy


def content(architecture):
    package(architecture)
    return HOST / architecture


def write_album():
    write_wav("album/1.wav", RECORDING[: 4 * 50_001])
    write_wav("album/2.wav", RECORDING[4 * 50_001 :])
    run(f"flac -sf --delete-input-file {HOST}/music/album/1.wav")


def test_both_packages_pass_lintian():
    run(f"lintian --fail-on error,warning {package('arm64')} {package('armhf')}")


def test_man_pages_and_completions_hold_nothing_else():
    for architecture in ARCHITECTURES:
        share = content(architecture) / "usr/share"
        for program, section, word in [("segue", 1, "shuffle"), ("segued", 8, "render")]:
            page = share / f"man/man{section}/{program}.{section}.gz"
            assert gzip.decompress(page.read_bytes()).startswith(b".")
            shown = run(f"man --warnings -l {page}", LC_ALL="C.UTF-8")
            assert (
                shown.stdout.startswith(f"{program}({section})") and word in shown.stdout and not shown.stderr
            )
            for load in [
                f"bash -ec 'source {share}/bash-completion/completions/{program}; complete -p {program}'",
                f"zsh -fec 'fpath=({share}/zsh/vendor-completions $fpath); autoload -U compinit; compinit -uD;"
                f" autoload +X _{program}; echo $_comps[{program}]'",
                f"fish -Nc 'source {share}/fish/vendor_completions.d/{program}.fish; complete -c {program}'",
            ]:
                loaded = run(load)
                assert program in loaded.stdout and not loaded.stderr, loaded


def test_every_crate_in_the_programs_has_its_licence_in_the_package():
    text = (content("arm64") / "usr/share/doc/segue/copyright").read_text()
    direct = tomllib.loads((PROJECT / "Cargo.toml").read_text())["dependencies"]
    # Messages for panics hold the folders of the crates that they come from.
    folders = rb"registry/src/[^/]+/([\w-]+)-\d+\.\d+\.\d+"
    programs = b"".join(program.read_bytes() for program in (content("arm64") / "usr/bin").iterdir())
    found = {name.decode() for name in re.findall(folders, programs)}
    assert len(found) > 20
    for crate in found | set(direct):
        assert re.search(rf"^{crate} v\S+: \S", text, re.M), crate
    for words in [
        "Permission is hereby granted",
        "Redistribution and use",
        "WHATWG",
        "based in part on the work of the Independent JPEG Group",
        "common-licenses/MPL-2.0",
        "The licence of rusty_aac, which decodes HE-AAC, is in doubt",
    ]:
        assert words in text


def test_deploy_builds_with_cross_and_the_board_plays_bit_for_bit():
    write_album()
    package("arm64")
    with running():
        assert routes_tried(deploy("pi4", routes="")) == ["cross"]
        sh("cp -r /host/music /srv && segue volume 100 && segue set audio_sink hw:Loopback,0")
        with capture():
            sh("segue add /srv/music/album")
            await_status(state="idle", output=None)
        assert (HOST / "capture").read_bytes().strip(b"\0") == RECORDING.strip(b"\0"), segue("stats")


def test_the_armv7_package_installs_and_renders_on_debian_13():
    write_album()
    root = HOST / "root"
    debian_root(f"trixie armhf {root}")
    shutil.copy(package("armhf"), root)
    shutil.copytree(HOST / "music", root / "music")
    run(f"chroot {root} sh -ec 'apt-get update; apt-get install -y /armhf.deb'")
    run(f"chroot {root} segued --render /out.wav /music/album")
    expected = [sample / 32768 for (sample,) in struct.iter_unpack("<h", RECORDING)]
    assert [
        sample for (sample,) in struct.iter_unpack("<f", (root / "out.wav").read_bytes()[44:])
    ] == expected
    # Debian 13's 32-bit ALSA has 64-bit times, and the package is built against one that has not.
    imports = run(f"readelf -W --dyn-syms {root}/usr/bin/segued").stdout
    assert "snd_pcm_open" in imports and "tstamp" not in imports


def test_debian_12_and_13_meet_the_dependencies_with_the_real_alsa():
    for architecture in ARCHITECTURES:
        for suite, alsa in [("bookworm", "libasound2"), ("trixie", "libasound2t64")]:
            options = f"--simulate --verbose --include={package(architecture)}"
            plan = debian_root(f"{suite} {architecture} /dev/null {options}")
            installed = re.findall(r"^Inst (\S+)", plan.stdout + plan.stderr, re.M)
            assert "segue" in installed and [
                name for name in installed if "asound2" in name and "data" not in name
            ] == [alsa]


def test_the_image_s_packages_are_there_for_an_arm_laptop_too():
    names = re.search(r"--no-install-recommends(.*?)&&", (PROJECT / "board/Dockerfile").read_text(), re.S)[1]
    options = "--simulate --verbose --include=" + ",".join(names.replace("\\", "").split())
    plan = debian_root(f"bookworm arm64,armhf /dev/null {options}")
    assert re.search(r"^Inst gcc-arm-linux-gnueabihf .*\[arm64\]", plan.stdout + plan.stderr, re.M)


def test_a_mac_builds_the_same_programs_wholly_in_the_image():
    programs = {
        name: (content("arm64") / "usr/bin" / name).read_bytes() for name in ["segue", "segued", "segue-net"]
    }
    for folder in (PROJECT / "target/cross/aarch64-unknown-linux-gnu/release/.fingerprint").glob("segue-*"):
        shutil.rmtree(folder)
    absent = 'echo "$0 is not for a Mac" >&2; exit 127'
    linux_only = {
        name: absent for name in ["cross", "dpkg", "dpkg-deb", "apt-get", "flock", "realpath", "install"]
    }
    done = run("board/package pi4", PATH=stand_ins("mac", uname="echo Darwin arm64", **linux_only))
    assert routes_tried(done) == ["the image"] and "Compiling segue" in done.stderr
    assert "not for a Mac" not in done.stderr
    run(f"dpkg-deb -x {done.stdout.strip()} {HOST}/mac-package")
    assert all(
        (HOST / "mac-package/usr/bin" / name).read_bytes() == built for name, built in programs.items()
    )


def test_a_route_that_fails_falls_back_to_the_next():
    package("arm64")
    done = run("board/package pi4", PATH=stand_ins("broken-cross", cross="exit 1"))
    assert routes_tried(done) == ["cross", "the image"]
    # A Docker that is installed but stopped, beside a Podman that runs.
    done = run("board/package pi4", PATH=stand_ins("stopped", docker="exit 1"), CROSS_CONTAINER_ENGINE="")
    assert routes_tried(done) == ["cross"]
    for name, podman, routes in [
        ("cannot-run", '[ "$1" != run ]', []),
        ("cannot-build", 'case "$*" in *"--release"*) exit 1 ;; esac', ["cross", "the image"]),
    ]:
        done = run("board/package pi4", PATH=stand_ins(name, podman=podman))
        assert routes_tried(done) == [*routes, "Debian's toolchain"]
        assert Path(done.stdout.strip()).is_file()


def test_cross_does_not_reach_the_host_s_rustup_and_a_bad_profile_tries_no_other_route():
    package("arm64")
    (HOST / "my box.toml").write_text("\ncrossfade_time = 5s\n")
    path = stand_ins("watched", rustup=f"touch {HOST}/rustup-was-called; exit 1")
    done = attempt(f"board/package '{HOST}/my box.toml'", PATH=path)
    assert done.returncode == 1 and routes_tried(done) == ["cross"] and not done.stdout
    assert f"{HOST}/my box.toml, line 2: words" in done.stderr and not (HOST / "rustup-was-called").exists()


def test_a_host_that_cannot_build_is_left_as_it_was():
    state = "find /etc /usr /var -type f -printf '%p %T@\\n' | sort | md5sum"
    (HOST / "ubuntu").write_text(
        f"""sed -i 's/bookworm/noble/; s/=debian/=ubuntu/' /usr/lib/os-release
        echo trixie/sid >/etc/debian_version
        {state}
        for script in 'board/package pi4' 'board/arm-cargo build' tests/rig/board-image 'tests/run board' 'tests/run cross'; do
          /project/$script && exit 1
        done
        {state}"""
    )
    done = run(f"podman run --rm -v {PROJECT}:/project:ro -v {HOST}/ubuntu:/script:ro debian:12 sh /script")
    before, after = done.stdout.splitlines()
    assert before == after and "It needs Docker or Podman running, or else x86-64 Debian 12" in done.stderr


if __name__ == "__main__":
    sys.exit(run_tests("cross", globals()))
