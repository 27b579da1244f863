"""A disk with a write cache that a power cut empties, and a program that runs with it mounted.

The disk is one file, which this module serves to the kernel by FUSE. A loop device on that file holds a real
ext4, and passes each flush on as an fsync. Both mounts exist only in the program's own mount namespace, and
the loop device clears itself, so the kernel removes all three when the program ends, however it ends.
"""

import contextlib
import errno
import os
import stat
import struct
import subprocess
import threading

SIZE = 32 << 20
SECTOR = 512
LARGEST_WRITE = 128 << 10
PATIENCE = 60

# From <linux/fuse.h>, version 7.31.
GETATTR, OPEN, READ, WRITE, RELEASE, FSYNC, FLUSH, INIT = 3, 14, 15, 16, 18, 20, 25, 26
UNANSWERED = {2, 36, 42}  # FORGET, INTERRUPT and BATCH_FORGET
FOPEN_DIRECT_IO = 1
REQUEST_HEADER = struct.Struct("=4xIQ24x")  # opcode, serial number
REPLY_HEADER = struct.Struct("=IiQ")  # length, error, serial number
TRANSFER = struct.Struct("=8xQI20x")  # offset, size
INIT_REPLY = struct.Struct("=II12xI40x")  # major and minor version, largest write
GETATTR_REPLY = struct.Struct("=16xQQ44xII20x")  # inode, size, mode, links
OPEN_REPLY = struct.Struct("=8xI4x")  # flags
WRITE_REPLY = struct.Struct("=I4x")  # size

# Its arguments are the descriptor of /dev/fuse, the disk's file, the folder to mount it on, and the program.
MOUNT_AND_RUN = """
    fuse=$1
    mount --internal-only -t fuse -o "fd=$fuse,rootmode=100000,user_id=0,group_id=0" volatile "$2"
    exec {fuse}<&-
    echo attached
    mount -t ext4 -o loop "$2" "$3"
    exec "${@:4}"
"""


class Disk:
    """`medium` is what outlasts a cut, and `visible` is what reads return: that, with the cache on top.

    After a cut the disk seems to go on working, so that it can be unmounted, but nothing reaches the medium.
    """

    def __init__(self, folder, chance):
        self.file = folder / "disk"
        self.file.write_bytes(bytes(SIZE))
        options = "nodiscard,lazy_itable_init=0,lazy_journal_init=0"
        subprocess.run(["mkfs.ext4", "-q", "-T", "default", "-E", options, self.file], check=True)
        self.medium = bytearray(self.file.read_bytes())
        self.chance = chance
        self.torn_cuts = 0

    def power_on(self):
        self.visible = self.medium.copy()
        self.cache = []
        self.powered = True
        self.obeys_flushes = True
        self.steps_left = None

    def cut_after(self, steps):
        """The power will fail during that write or flush, counted from now."""
        self.steps_left = steps

    def read(self, offset, size):
        return self.visible[offset : offset + size]

    def write(self, offset, data):
        self.visible[offset : offset + len(data)] = data
        for start in range(0, len(data), SECTOR):
            self.cache.append((offset + start, data[start : start + SECTOR]))
        self.step()

    def flush(self):
        self.step()
        if self.powered and self.obeys_flushes:
            self.empty_cache(self.cache)

    def step(self):
        if self.steps_left is None:
            return
        self.steps_left -= 1
        if self.steps_left == 0:
            self.cut()

    def cut(self):
        """Any of the cached sectors may reach the medium, in any order."""
        self.powered = False
        count = len(self.cache)
        kept = self.chance.choice([0, count, count - 1, self.chance.randint(0, count)])
        self.torn_cuts += 0 < kept < count
        self.empty_cache(self.chance.sample(self.cache, max(kept, 0)))

    def empty_cache(self, kept):
        for offset, sector in kept:
            self.medium[offset : offset + len(sector)] = sector
        self.cache = []


def answer(disk, opcode, body):
    """The reply to one FUSE request, or None if the disk has no such operation."""
    if opcode == INIT:
        return INIT_REPLY.pack(7, 31, LARGEST_WRITE)
    if opcode == GETATTR:
        return GETATTR_REPLY.pack(1, SIZE, stat.S_IFREG | 0o600, 1)
    if opcode == OPEN:
        # Without a page cache in between, each write arrives here as the loop device makes it.
        return OPEN_REPLY.pack(FOPEN_DIRECT_IO)
    if opcode == READ:
        return disk.read(*TRANSFER.unpack_from(body))
    if opcode == WRITE:
        offset, size = TRANSFER.unpack_from(body)
        disk.write(offset, body[TRANSFER.size :])
        return WRITE_REPLY.pack(size)
    if opcode == FSYNC:
        disk.flush()
        return b""
    # FUSE's FLUSH only says that a descriptor was closed.
    return b"" if opcode in (FLUSH, RELEASE) else None


def serve_one(disk, fuse):
    request = fuse.read(2 * LARGEST_WRITE)
    opcode, serial = REQUEST_HEADER.unpack_from(request)
    if opcode in UNANSWERED:
        return
    reply = answer(disk, opcode, request[REQUEST_HEADER.size :])
    error = -errno.ENOSYS if reply is None else 0
    reply = reply or b""
    # The kernel may have given the request up.
    with contextlib.suppress(FileNotFoundError):
        fuse.write(REPLY_HEADER.pack(REPLY_HEADER.size + len(reply), error, serial) + reply)


def serve(disk, fuse):
    """Returns once the kernel has let go of the file, and so of the loop device and the ext4 too."""
    with fuse:
        try:
            while True:
                serve_one(disk, fuse)
        except OSError as error:
            if error.errno not in (errno.ENODEV, errno.ECONNABORTED):
                raise


@contextlib.contextmanager
def running_on(disk, mount_point, command, **options):
    """Switches the disk on, and gives the process of a command that sees it mounted. Kills it afterwards."""
    disk.power_on()
    fuse = open("/dev/fuse", "r+b", buffering=0)
    server = threading.Thread(target=serve, args=(disk, fuse), daemon=True)
    apart = ["setpriv", "--pdeathsig", "KILL", "unshare", "--mount", "--propagation", "private"]
    script = ["bash", "-ec", MOUNT_AND_RUN, "bash", str(fuse.fileno()), disk.file, mount_point]
    process = subprocess.Popen(
        [*apart, *script, *command], pass_fds=[fuse.fileno()], stdout=subprocess.PIPE, **options
    )
    try:
        assert process.stdout.readline(), "cannot mount a FUSE file system"
        server.start()
        yield process
    finally:
        process.kill()
        process.wait(PATIENCE)
        process.stdout.close()
        if server.is_alive():
            server.join(PATIENCE)
        assert not server.is_alive(), "the disk is still in use"
        fuse.close()


def names_in(process, folder):
    """What that process sees in a folder. `ls` looks, since the disk's server must never wait for itself."""
    return subprocess.check_output(["ls", f"/proc/{process.pid}/root{folder}"], text=True).splitlines()


def what_is_missing():
    """Why this cannot work here, if it cannot."""
    if os.geteuid() != 0:
        return "root"
    return next((path for path in ["/dev/fuse", "/dev/loop-control"] if not os.path.exists(path)), None)
