# shellcheck shell=bash
# Sourced by the rig's scripts: makes Debian systems from the archive that this machine uses.

# shellcheck source=board/setup.sh
source "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")/../../board/setup.sh"

need_rig_host() {
  { ((EUID == 0)) && is_x86_64_linux && is_debian_12; } || fail "this needs root on x86-64 Debian 12"
}

# debian_root SUITE ARCHITECTURE FOLDER|- [OPTION OF MMDEBSTRAP...]: ARM programs then run by emulation.
debian_root() {
  local binfmt=/proc/sys/fs/binfmt_misc sources=/etc/apt/sources.list.d/debian.sources emulator
  need mmdebstrap arch-test qemu-user-static
  if [[ $2 != amd64 ]]; then
    mountpoint -q $binfmt || mount -t binfmt_misc none $binfmt
    for emulator in qemu-aarch64 qemu-arm; do
      [[ -e $binfmt/$emulator ]] || cat "/usr/lib/binfmt.d/$emulator.conf" >$binfmt/register
    done
  fi
  [[ -f $sources ]] || sources=/etc/apt/sources.list
  local folder
  folder=$(mktemp -d)
  sed "s/bookworm/$1/g" $sources >"$folder/${sources##*/}"
  mmdebstrap --quiet --variant=apt --arch="$2" "${@:4}" "$1" "$3" "$folder/${sources##*/}"
  rm -r "$folder"
}
