# shellcheck shell=bash
# Sourced by the scripts: installs what they need on Debian, and nothing that is already there.

project=$(dirname "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")")
export SEGUE_CACHE=${SEGUE_CACHE:-$HOME/.cache/segue}
export PATH=$PATH:$HOME/.cargo/bin

fail() {
  echo "$(basename "$0"): $*" >&2
  exit 1
}

as_root() {
  if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

# need PACKAGE...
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

# Debian 12 has a current Rust under the name rustc-web. Later releases have rustup.
need_rust() {
  need gcc libc6-dev ca-certificates
  rust_is_new_enough && return
  if ! command -v rustup >/dev/null; then
    as_root apt-get update -qq >&2
    if apt-cache show rustc-web >/dev/null 2>&1; then need rustc-web cargo-web; else need rustup; fi
  fi
  if command -v rustup >/dev/null; then
    rustup toolchain install stable >&2
    export RUSTUP_TOOLCHAIN=stable
  fi
  rust_is_new_enough || fail "Rust is too old; Cargo.toml names the version that Segue needs"
}

need_build_tools() {
  need pkg-config libasound2-dev libopus-dev
  need_rust
}
