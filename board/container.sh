# shellcheck shell=bash
# Sourced after setup.sh: builds in the image of board/Dockerfile, with `cross` or without it.
# These are called as conditions, where `set -e` does not hold.

image=segue-build

# Sets `engine` to the first that runs and can build the image.
build_image() {
  local facts
  for engine in ${CROSS_CONTAINER_ENGINE:-docker podman}; do
    facts=$("$engine" info 2>/dev/null) || continue
    # Podman always has the word. Its root, like that of a rootless Docker, is the user who runs it.
    if [[ $facts == *rootless* ]]; then rootless=true; else rootless=false; fi
    say "building the image with $engine"
    "$engine" build --tag "$image" "${project:?}/board" >&2 && return
  done
  say "neither Docker nor Podman runs here and can build the image"
  return 1
}

# Sets `crates`. The host's cargo fetches them if it can, since it knows the host's proxy and certificates.
fetch_crates() {
  if rust_is_new_enough && cargo fetch --locked >&2; then
    crates=${CARGO_HOME:-$HOME/.cargo}/registry
  else
    crates=$SEGUE_CACHE/crates
  fi
}

# in_image COMMAND...: with the paths that `cross` uses, so that the two share what is built.
in_image() {
  local options=(--rm --interactive --userns host --security-opt label=disable --workdir /project)
  $rootless || options+=(--user "$(id -u):$(id -g)")
  mkdir -p "$crates" "$SEGUE_CACHE/cargo/registry" "$project/target/cross" "$project/target/package" &&
    "$engine" run "${options[@]}" --env CARGO_HOME=/cargo --env CARGO_TARGET_DIR=/target \
      --volume "$SEGUE_CACHE/cargo:/cargo" --volume "$crates:/cargo/registry" --volume "$project:/project:ro" \
      --volume "$project/target/cross:/target" --volume "$project/target/package:/package" "$image" "$@"
}

# Asked before the long build, since some engines map users so that it cannot.
image_can_write() {
  in_image sh -c 'touch /target/.probe /package/.probe && rm /target/.probe /package/.probe' </dev/null && return
  say "a container of $engine cannot write to $project/target"
  return 1
}

# Elsewhere, `cross` asks rustup for a toolchain that rustup refuses.
cross_can_run() {
  is_x86_64_linux && command -v rustup >/dev/null && rust_is_new_enough
}

# run_cross ARGUMENT...: its output is only for people, since it adds lines of its own.
run_cross() {
  local home=$SEGUE_CACHE/cross
  local PATH=$home/guard:$PATH:$home/bin
  command -v cross >/dev/null || cargo install cross --version 0.2.5 --locked --root "$home" >&2 || return
  # It misreads what rustup says today, and would have it replace the host's Rust at every call. The
  # image has its own, so `cross` is given a rustup that can only name the toolchain.
  mkdir -p "$home/guard" || return
  cat >"$home/guard/rustup" <<'RUSTUP'
#!/bin/sh
[ "$*" = "toolchain list" ] && basename "$(rustc --print sysroot)"
RUSTUP
  chmod +x "$home/guard/rustup" &&
    CROSS_CONFIG=$project/cross.toml CROSS_CONTAINER_ENGINE=$engine CROSS_ROOTLESS_CONTAINER_ENGINE=$rootless \
      CROSS_CUSTOM_TOOLCHAIN=1 XARGO_HOME=$home/xargo cross "$@" --target-dir target/cross >&2
}
