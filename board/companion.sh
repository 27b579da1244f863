#!/bin/sh
# An example of driving Segue through its socket, with nothing but socat and jq.
#
#   companion.sh now                        what is playing
#   companion.sh follow                     a line for each passage as it starts
#   companion.sh wake PATH [VOLUME [STEP]]  an alarm for cron: shuffle PATH, and raise the volume
#                                           by one every STEP seconds (40, 2)
set -eu
socket=${SEGUE_SOCKET:-/run/segue/segue.sock}
name='([.artist, .title // .path] | map(values) | join(" - ") | gsub("\\p{Cc}"; "?"))'

# One JSON line in, one out. socat waits for the reply for at most -t seconds.
ask() {
  reply=$(printf '%s\n' "$1" | socat -t 600 - "UNIX-CONNECT:$socket")
  case $reply in
    '{"error"'*) printf '%s\n' "$reply" | jq .error.message >&2 && exit 1 ;;
    *) printf '%s\n' "$reply" ;;
  esac
}

set_volume() {
  ask "{\"volume\": {\"to\": $1}}" >/dev/null
}

# The volume and the mute of an earlier status.
restore() {
  set_volume "$(printf '%s\n' "$1" | jq .status.volume)"
  ask "$(printf '%s\n' "$1" | jq -c '.status | {mute}')" >/dev/null
}

case ${1:-} in
  now)
    ask '"status"' | jq -r ".status | .state + \" \" + $name"
    ;;
  follow)
    echo '"subscribe"' | socat -t 99999999 - "UNIX-CONNECT:$socket" |
      jq --unbuffered -r ".event?.passage_started | values | $name"
    ;;
  wake)
    path=${2:?wake needs a path}
    volumes=$(seq "${3:-40}")
    before=$(ask '"status"')
    # Until the volume has begun to rise, any failure puts it back.
    trap 'restore "$before"' EXIT
    trap 'exit 1' HUP INT TERM
    set_volume 0
    ask "$(jq -nc --arg path "$path" --arg base "$PWD" \
      '{add: {paths: [$path], base: $base, place: "replace", shuffle: true}}')" >/dev/null
    for volume in $volumes; do
      sleep "${4:-2}"
      set_volume "$volume"
      trap - EXIT
    done
    ;;
  *)
    sed -n '2,7s/^# \{0,1\}//p' "$0" >&2
    exit 2
    ;;
esac
