# shellcheck shell=bash
# Sourced after setup.sh: sets cargo up for both ARM targets, without a container or rustup's targets.
# Debian's compiler and ARM libraries are unpacked in $SEGUE_CACHE/arm, and not installed.

unpack_debian_toolchain() {
  local root=$1 version std llvm deb
  arm_apt_update
  version=$(arm_apt apt-cache show --no-all-versions rustc-web | sed -n 's/^Version: //p')
  std=libstd-rust-web-$(cut -d. -f1,2 <<<"$version")
  llvm=$(arm_apt apt-cache depends "$std" | sed -n 's/.*Depends: \(libllvm[0-9]*\)$/\1/p')
  mkdir -p "$root/debs"
  (cd "$root/debs" && arm_apt apt-get download -qq rustc-web "$std" "$llvm" \
    libstd-rust-web-dev{,:arm64,:armhf} libasound2{,-dev}:{arm64,armhf} libopus{0,-dev}:{arm64,armhf})
  for deb in "$root"/debs/*.deb; do dpkg-deb -x "$deb" "$root"; done
  rm -r "$root/debs"
  cat >"$root/rustc" <<RUSTC
#!/bin/sh
LD_LIBRARY_PATH="$root/usr/lib/x86_64-linux-gnu" exec "$root/usr/bin/rustc" --sysroot "$root/usr" "\$@"
RUSTC
  chmod +x "$root/rustc"
  touch "$root/ready"
}

use_debian_toolchain() {
  local root=$SEGUE_CACHE/arm pair target gnu
  { is_x86_64_linux && is_debian_12; } || fail "Debian's cross toolchain needs x86-64 Debian 12"
  mkdir -p "$root"
  {
    flock 9
    [[ -f $root/ready ]] || unpack_debian_toolchain "$root"
  } 9>"$root/lock"
  need_rust pkg-config qemu-user jq xz-utils gcc-aarch64-linux-gnu libc6-dev-arm64-cross \
    gcc-arm-linux-gnueabihf libc6-dev-armhf-cross libz3-4 libedit2 libxml2

  export RUSTC=$root/rustc
  for pair in aarch64_unknown_linux_gnu:aarch64-linux-gnu armv7_unknown_linux_gnueabihf:arm-linux-gnueabihf; do
    target=${pair%:*} gnu=${pair#*:}
    export "CARGO_TARGET_${target^^}_LINKER=$gnu-gcc"
    export "CARGO_TARGET_${target^^}_RUNNER=qemu-${gnu%%-*} -L /usr/$gnu -E LD_LIBRARY_PATH=$root/usr/lib/$gnu"
    export "PKG_CONFIG_SYSROOT_DIR_$target=$root" "PKG_CONFIG_LIBDIR_$target=$root/usr/lib/$gnu/pkgconfig"
  done
}
