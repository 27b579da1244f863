# shellcheck shell=bash
# Sourced by the scripts: installs what they need on Debian, and nothing that is already there.
# With `package` and `deploy`, it keeps to what a Mac has: bash 3.2, and no GNU options.

project=$(dirname "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")")
export SEGUE_CACHE=${SEGUE_CACHE:-$HOME/.cache/segue}
export PATH=$PATH:$HOME/.cargo/bin

say() {
  echo "$(basename "$0"): $*" >&2
}

fail() {
  say "$@"
  exit 1
}

as_root() {
  if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

# need PACKAGE...: installs all of them or none.
need() {
  local package missing=()
  if ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian, so make sure that you have: $*" >&2
    return
  fi
  for package; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed* ]] || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  echo "Installing ${missing[*]}" >&2
  as_root apt-get update -qq >&2
  as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends --no-remove "${missing[@]}" >/dev/null
}

rust_is_new_enough() {
  local least have
  least=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' "$project/Cargo.toml")
  have=$(rustc --version 2>/dev/null | cut -d' ' -f2) && [[ $have ]] && printf '%s\n' "$least" "$have" | sort -CV
}

# need_rust [PACKAGE...]: a Rust that is new enough, and those. Without such a Rust, nothing is installed.
need_rust() {
  local wanted=(gcc libc6-dev ca-certificates "$@")
  local too_old="there is no Rust that is new enough; Cargo.toml names the version that Segue needs"
  if ! rust_is_new_enough && ! command -v rustup >/dev/null; then
    command -v apt-get >/dev/null || fail "$too_old"
    as_root apt-get update -qq >&2
    # Debian 12 has a current Rust under the name rustc-web. Later releases have rustup.
    if apt-cache show rustc-web >/dev/null 2>&1; then
      wanted+=(rustc-web cargo-web)
    elif apt-cache show rustup >/dev/null 2>&1; then
      wanted+=(rustup)
    else
      fail "$too_old"
    fi
  fi
  need "${wanted[@]}"
  if ! rust_is_new_enough && command -v rustup >/dev/null; then
    rustup toolchain install stable >&2
    export RUSTUP_TOOLCHAIN=stable
  fi
  rust_is_new_enough || fail "$too_old"
}

need_build_tools() {
  need_rust pkg-config libasound2-dev libopus-dev
}

# Also what is built on it. Ubuntu has a name there, and no number.
is_debian_12() {
  grep -qs '^12\.' /etc/debian_version
}

is_x86_64_linux() {
  [[ $(uname -sm) == "Linux x86_64" ]]
}

# arm_apt apt-get|apt-cache ARGUMENT...: knows the ARM packages too, from lists of its own. Adding the
# architectures to the host would break its apt wherever one of its archives lacks them.
arm_apt() {
  local folder=$SEGUE_CACHE/apt
  mkdir -p "$folder/lists/partial" "$folder/archives/partial"
  "$1" -o "Dir::State::Lists=$folder/lists" -o "Dir::Cache=$folder" -o "APT::Sandbox::User=$(id -un)" \
    -o APT::Architectures=amd64,arm64,armhf "${@:2}"
}

# An archive of the owner's that has no ARM packages is no reason to stop. A missing package is, later.
arm_apt_update() {
  arm_apt apt-get update -qq >&2 || true
}
