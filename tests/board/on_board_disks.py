"""USB disks on the virtual board."""

import os
import random
import re
import subprocess

from virtual_board import (
    HOST,
    attempt,
    await_status,
    board,
    fresh,
    segue,
    sh,
    until,
    write_wav,
)


def fat_disk(name, label, files):
    """An image with one FAT partition."""
    image = HOST / name
    for path in files:
        write_wav(f"../{name}-files/{path}", random.Random(3).randbytes(4 * 8000 * 300), 8000)
    make = f"""truncate -s 100M {image} && echo 2048,,c | sfdisk -q {image} &&
        mkfs.vfat -F 32 --offset 2048 -n '{label}' {image} && mcopy -s -i {image}@@1M {image}-files/* ::"""
    subprocess.run(
        make, shell=True, check=True, stdout=subprocess.DEVNULL, env=os.environ | {"LC_ALL": "C.UTF-8"}
    )
    return image


def disk_services():
    return sh("udevadm settle; systemctl list-units --plain --no-legend 'segue-disk@*'")


def insert(image):
    before = disk_services().count("active exited")
    board("insert", image)
    until("the disk's service", lambda: disk_services().count("active exited") > before)


def pull(*images):
    for image in images:
        board("pull", image)
    until("the disks' services to end", lambda: not disk_services())


def test_a_usb_disk_is_mounted_read_only_with_its_letters_and_its_waiting_entries_play():
    fresh()
    song = "/media/segue/MUSIC/Björk/Jóga 東京.wav"
    stick = fat_disk("stick", "MUSIC", ["Björk/Jóga 東京.wav", "Björk/Z.wav"])
    content = stick.read_bytes()
    insert(stick)
    assert segue("status")["state"] == "idle"
    assert sh("findmnt -no OPTIONS /media/segue/MUSIC").startswith("ro,nosuid,nodev,noexec")
    sh("segue add /media/segue/MUSIC")
    await_status(state="playing", path=song)
    pull(stick)
    assert sh("ls /media/segue") == ""
    sh("segue seek 200")
    waiting = await_status(state="waiting", path=song)
    other = fat_disk("other", "MUSIC", ["Björk/Other.wav"])
    insert(other)
    assert re.fullmatch(r"MUSIC-\w{4}-\w{4}", sh("ls /media/segue")), "the label stays with the first disk"
    insert(stick)
    await_status(state="playing", id=waiting["id"], queue_length=2, position=lambda seconds: seconds > 201)
    pull(stick, other)
    assert stick.read_bytes() == content


def test_a_usb_disk_s_label_stays_one_name_on_each_file_system():
    fresh()
    write_wav("../files/Ä ö.wav", bytes(4000))
    make = "truncate -s 16M ext4 exfat && mkfs.ext4 -q -L '../$(a) b' -d files ext4 && mkfs.exfat -L '../$(a) b' exfat"
    subprocess.run(make, shell=True, check=True, cwd=HOST, stdout=subprocess.DEVNULL)
    sh("mount -o loop /host/exfat /mnt && cp /host/files/* /mnt && umount /mnt")
    insert(HOST / "ext4")
    insert(HOST / "exfat")
    assert segue("add /media/segue")["added"] == 2
    found = sh("find /media -type f | sort").split("\n")
    pull(HOST / "ext4", HOST / "exfat")
    assert len(found) == 2 and all(re.fullmatch(r"/media/segue/_[^/]*/Ä ö\.wav", path) for path in found), (
        found
    )


def test_a_usb_disk_is_left_to_fstab_and_to_a_desktop():
    fresh()
    disk = fat_disk("listed", "LISTED", ["a.wav"])
    try:
        for options, folder in [("nofail", "/srv/my disk"), ("noauto", "")]:
            sh(rf"echo 'LABEL=LISTED /srv/my\040disk auto ro,{options} 0 0' >/etc/fstab")
            insert(disk)
            assert attempt("findmnt -no TARGET LABEL=LISTED").stdout.strip() == folder
            pull(disk)
            until("the unmount", lambda: attempt("findmnt '/srv/my disk'").returncode)
        sh(": >/etc/fstab; systemctl daemon-reload; systemd-run --unit display-manager sleep infinity")
        insert(disk)
        assert attempt("findmnt LABEL=LISTED").returncode
        pull(disk)
    finally:
        attempt(": >/etc/fstab; systemctl daemon-reload; systemctl stop display-manager")


def test_a_new_usb_disk_plays_if_asked_but_one_that_stayed_in_through_a_power_cut_does_not():
    fresh()
    stick = fat_disk("new", "NEW", ["1.wav", "2.wav"])
    sh("segue set on_disk_insert play && segue add long.wav && segue pause")
    try:
        insert(stick)
        await_status(state="playing", path="/media/segue/NEW/1.wav", queue_length=2)
        sh("sync; segue add --replace long.wav /media/segue/NEW/2.wav")
        board("cut")
        until("the disk's service", lambda: "active exited" in disk_services())
        await_status(state="playing", path="/srv/music/long.wav", queue_length=2)
        sh("segue skip")
        await_status(state="playing", path="/media/segue/NEW/2.wav", position=lambda seconds: seconds > 1)
        sh("segue add --replace long.wav")
        pull(stick)
        insert(stick)
        await_status(state="playing", path="/media/segue/NEW/1.wav", queue_length=2)
        pull(stick)
    finally:
        sh("segue unset on_disk_insert")
